"""The database: tables, connections, transactions and migrations."""
