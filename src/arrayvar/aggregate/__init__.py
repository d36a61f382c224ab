"""From spots to features, and from arrays to independent samples."""
