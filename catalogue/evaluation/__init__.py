"""Measuring a user's design or field book beside the best, and importing designs."""
