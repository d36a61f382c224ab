"""Variance functions for microarray studies with few replicates."""

__version__ = "0.1.0"
