# Rat hepatocytes under CCl4: 18 two-colour Agilent arrays, with 40 probes spotted 10 times
samples: public:ccl4/samplesInfo.txt

data:
  matrix: public:ccl4/CCl4_RGList.RData

model:
  # Half of the arrays are dye swaps, and many probes favour one dye.
  dye_effect: true

contrasts:
  - {name: ccl4_vs_dmso, test: CCl4, reference: DMSO}

seed: 1
