"""From a design to a randomized field. No I/O."""
