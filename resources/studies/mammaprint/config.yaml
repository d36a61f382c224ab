# Breast tumours on two-colour Agilent arrays, for Tables 4-11 of Fan, Feng and Niu (2010)
#
# 15 tumours of ArrayExpress E-TABM-77 (Glas et al. 2006), each against one pool and with a dye swap.
samples: samples.tsv

data:
  # Only this file says which spots repeat a probe.
  annotation: public:mammaprint/A-MEXP-318.adf.txt.gz
  # The paper takes Feature Extraction's own normalised signals.
  columns: {red: rProcessedSignal, green: gProcessedSignal, red_background: none, green_background: none}

normalise:
  method: none
  controls: drop

variance:
  methods: [genewise, spline]

contrasts:
  # By oestrogen receptor status.
  - {name: er_positive_vs_negative, test: ER_positive, reference: ER_negative}

# Also make the paper's tables, and measure which form of T4 is right.
reproduce: mammaprint

seed: 1
