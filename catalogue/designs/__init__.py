"""Pure mathematics on immutable values. No I/O."""
