"""Paths, archives, downloads and text encodings."""
