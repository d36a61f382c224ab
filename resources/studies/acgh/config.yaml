# Array CGH of a colorectal tumour: variance along each chromosome, and the smoothed t-statistic
data:
  # One row a clone, with the mean, SD and count of its spots.
  summaries: public:acgh/sprocCR40.txt

variance:
  covariate: KB_POSITION
  strata: Chromosome
  methods:
    - spline
    # As Liu, Tong and Wang (2007) compare with it.
    - {method: lowess, corrected: false}
  use: spline

# The SDs are of spots on one array, so the tests do not allow for errors that a clone's spots share.
contrasts:
  - {name: tumour_vs_normal, test: all}

reproduce: acgh

seed: 1
