"""The steps of reading an entry list."""
