"""The steps of reading a field book. `field_books.py` runs them, and docs/field-books.md has the rules."""
