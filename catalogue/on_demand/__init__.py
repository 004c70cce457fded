"""Answering from the store, or searching a size that is missing and keeping it."""
