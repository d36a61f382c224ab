# Leukaemia, AML against ALL: the training and independent batches, run apart and then combined
#
# `arrayvar study` first runs each configuration of runs/ into a folder of that name under --out.
combine:
  runs: [runs/training, runs/independent]
