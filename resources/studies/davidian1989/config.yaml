# Davidian (1989): efficiencies and bias of variance models under unequal replication.
reproduce: davidian1989
seed: 1
