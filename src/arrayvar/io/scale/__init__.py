"""Whether values are logarithms, to which base, and whether they are ratios."""
