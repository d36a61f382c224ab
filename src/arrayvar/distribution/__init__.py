"""The distribution of errors, after Hart and Cañette (2011)."""
