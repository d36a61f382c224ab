# Swirl zebrafish: four two-colour arrays with dye swaps, from Spot files and a targets file
samples: public:swirl/SwirlSample.txt

data:
  annotation: public:swirl/fish.gal

normalise:
  # The arrays differ in spread, so their log-ratios are scaled alike after print-tip loess.
  between: scale

contrasts:
  - {name: swirl_vs_wild_type, test: swirl, reference: wild type}

seed: 1
