"""Any file as cells."""
