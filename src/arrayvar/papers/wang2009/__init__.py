"""Wang, Ma and Carroll (2009): parametric variance functions."""
