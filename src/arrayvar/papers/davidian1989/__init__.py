"""Davidian (1989): variance functions with unequal replication and non-normal errors."""
