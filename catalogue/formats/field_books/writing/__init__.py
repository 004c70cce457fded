"""Writing a plan for people and for the tools that they load it into. docs/planting.md has the formats."""
