"""Affymetrix CEL and CDF files."""
