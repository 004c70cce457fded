"""Reading and writing field books and harvests. `reading.py` runs the steps of reading."""
