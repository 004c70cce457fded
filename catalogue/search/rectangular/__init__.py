"""Field designs of any shape."""
