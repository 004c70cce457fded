"""Square arrays: enumeration, constructions and local search."""
