"""The mathematics of field designs of any shape."""
