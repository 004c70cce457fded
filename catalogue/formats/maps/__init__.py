"""Maps of a field."""
