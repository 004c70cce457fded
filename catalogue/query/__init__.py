"""Reading the store: choosing designs, and describing what is held."""
