# Hart and Cañette (2011): the simulation of three estimates of the distribution of errors.
reproduce: hart2011
seed: 1
