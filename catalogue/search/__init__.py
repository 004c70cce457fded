"""Ways to find designs: enumeration, constructions and local search. No I/O."""
