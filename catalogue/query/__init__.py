"""Reading the store: records, listings, history, coverage, and which sizes fit a request. It never writes."""
