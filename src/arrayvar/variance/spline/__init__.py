"""Smoothing splines for variance functions (Liu, Tong and Wang 2007)."""
