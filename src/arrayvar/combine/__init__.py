"""One answer from several finished runs: a random-effects meta-analysis of each gene."""
