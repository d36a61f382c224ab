"""Outlying arrays, spatial artefacts, and hints of swapped labels or dyes."""
