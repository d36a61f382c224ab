"""Affymetrix CEL files, and the library files that give their layout."""
