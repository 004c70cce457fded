"""Filling the store: literature, shipped records, enumeration, search, files and the nightly refresh."""
