"""Hart and Cañette (2011): the distribution of errors in random effects models."""
