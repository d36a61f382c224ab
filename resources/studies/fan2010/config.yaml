# The simulations of Fan, Feng and Niu (2010), and the level and power of the validation tests.
reproduce: fan2010
seed: 1
