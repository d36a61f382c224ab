# MAQC's two-colour Agilent arrays, for Tables 4-11 of Fan, Feng and Niu (2010); needs GEO's archive
#
# This has been run only on a simulated archive. The file names in the sheet, and which of C and D
# has brain RNA in Cy5, are inferred. The tables do not depend on the latter.
samples: samples.tsv

data:
  # A supplementary file of GEO series GSE5350 (746 MB). Put it in maqc/ under ARRAYVAR_DATA, or
  # give its path here.
  archive: public:maqc/GSE5350_MAQC_AGL_123_60TXTs.zip
  # The paper takes Feature Extraction's own normalised signals.
  columns: {red: rProcessedSignal, green: gProcessedSignal, red_background: none, green_background: none}

normalise:
  method: none
  controls: drop
  # The filter: a stand-in for that of Patterson et al. (2006), with which the paper keeps 19,802 of
  # 41,000 genes. To filter on the scanner's flags instead, use `data.keep_if: {gIsWellAboveBG: 1}`.
  min_intensity: 7
  min_arrays: 15

validate:
  # Sites differ in noise, so each array is judged against those of its own site.
  by: [site]

variance:
  methods: [genewise, spline]

contrasts:
  - {name: brain_vs_universal, test: brain, reference: universal}

# Also make the paper's tables, with each site analysed alone.
reproduce: maqc-two-colour

seed: 1
