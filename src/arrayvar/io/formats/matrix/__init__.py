"""Plain tables of features and arrays."""
