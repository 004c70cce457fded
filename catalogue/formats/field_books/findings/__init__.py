"""What can be found in a field book, as typed values, and the words for each. No other module words a message."""
