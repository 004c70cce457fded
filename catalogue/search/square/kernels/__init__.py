"""Compiled loops for square arrays.

They work on blocks of size min(k, t-k), because a design and its complement share the non-trivial eigenvalues x
of N N'. `top` is k^2 for the design wanted, and the score is the sum of 1/(top - x).
"""
