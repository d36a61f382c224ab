"""Variance as a polynomial in the unknown mean (Wang, Ma and Carroll, 2009)."""
