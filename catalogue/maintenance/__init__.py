"""Dumping, restoring, mending and verifying a catalogue."""
