"""Proofs that a square record is optimal, by listing all that could beat it. docs/certificates.md has the argument."""
