"""From entries and a field to a plan, and advice on the choice."""
