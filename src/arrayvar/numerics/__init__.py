"""Smoothers, splines and least squares, which know nothing of arrays or genes."""
