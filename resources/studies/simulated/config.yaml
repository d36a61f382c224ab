# Simulated two-colour scanner files with replicate spots, checked against their known truth
#
# `arrayvar study simulated` writes the files, the sheet and truth/ beside a copy of this file.
samples: samples.tsv

normalise:
  method: printtip-loess
  # The true variance is that of plain log-ratios. normexp and its offset would damp it on purpose.
  background: subtract

variance:
  methods: [genewise, spline]

contrasts:
  - {name: treated_vs_control, test: treated, reference: control}

reproduce: simulated

seed: 1
