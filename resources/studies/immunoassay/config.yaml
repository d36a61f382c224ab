# Davidian (1989): the precision profile of 554 duplicates from a radioimmunoassay.
data:
  replicates: public:immunoassay/B2mIntra_98.RData
  scale: linear
normalise:
  method: none
variance:
  methods:
    - {method: log-linear, model: constant-plus-power}
    - {method: absolute, model: constant-plus-power}
    - {method: sadler-smith, model: constant-plus-power}
    # A plain power cannot give a profile that rises at both ends.
    - {method: sadler-smith, model: power, name: plain-power}
    - spline
reproduce: immunoassay
seed: 1
