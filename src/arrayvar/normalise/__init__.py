"""Background correction, normalisation and filters."""
