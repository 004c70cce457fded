"""Exports and reports: what the catalogue holds, laid out as tables and charts."""
