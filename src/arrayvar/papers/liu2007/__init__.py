"""Liu, Tong and Wang (2007): smoothing-spline variance functions."""
