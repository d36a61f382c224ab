"""Variance functions from transformed SDs, with unequal replication (Davidian 1989)."""
