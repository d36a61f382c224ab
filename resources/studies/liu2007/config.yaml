# The simulations of Liu, Tong and Wang (2007): ways to choose a spline's smoothness, and its bands.
reproduce: liu2007
seed: 1
