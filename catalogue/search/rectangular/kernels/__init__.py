"""Compiled loops for field designs.

A design is a table of its control plots, each with a row, a column and a control: its level of three factors.
Levels are numbered in one run, rows first and controls last, and those of factor f begin at `first[f]`.
"""
