"""Reading an entry list. `reading.py` runs the steps."""
