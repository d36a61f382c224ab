# Hart and Cañette (2011): the distribution of errors in 8,038 genes of five rats.
samples: samples.tsv
data:
  matrix: public:rat/Rat.rda
  # The base of the logarithms is not recorded. Nothing in this study depends on it.
  scale: log2
normalise:
  method: none
variance:
  methods: [spline]
distribution:
  enabled: true
reproduce: rat
seed: 1
