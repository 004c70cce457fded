"""Entry lists and field books."""
