# Wang, Ma and Carroll (2009): the simulations of Tables 1-3, for parametric variance functions
reproduce: wang2009
seed: 1
