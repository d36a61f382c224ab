# Every key of format version 3.
samples: samples.tsv
data:
  matrix: matrix.tsv
  archive: null
  replicates: null
  summaries: null
  annotation: null
  control_profile: null
  platform: null
  worksheet: null
  scale: auto
  ratios: auto
  ratio_direction: auto
  missing: auto
  id_column: null
  id_pattern: null
  layout: auto
  blocks: auto
  channel: auto
  feature_noun: auto
  object: null
  controls: []
  control_if: {}
  keep_if: {}
  keep_not_found: true
  columns:
    signal: null
    background: null
    red: null
    green: null
    red_background: null
    green_background: null
    sd: null
    count: null
contrasts: auto
seed: 1
reproduce: null
quick: false
chunks: auto
output: results
normalise:
  method: auto
  background: auto
  offset: auto
  span: 0.3
  between: auto
  floor: null
  use_flags: true
  controls: keep
  min_intensity: null
  max_detection_p: null
  min_arrays: 1
  references: []
  negatives: []
aggregate:
  pool_spots: true
  remove_offsets: true
  pool_disagreeing: false
model:
  formula: null
  factors: auto
  numeric: []
  dye_effect: false
  array_weights: false
  hidden_factors: 0
variance:
  methods: auto
  use: auto
  covariate: intensity
  strata: null
  earlier: []
  earlier_samples: null
validate:
  enabled: auto
  level: 0.05
  by: []
  pooled: false
  candidates: []
distribution:
  enabled: auto
  model: auto
  method: paired-differences
  quantiles: 100
  bandwidth: auto
  optimiser: gradient
  distance: adapted
  calibrate_t: false
select:
  fdr: 0.05
  min_fold_change: 1
  weighted: true
  levels:
  - 0.05
  - 0.01
  - 0.005
  - 0.001
  fold_changes:
  - 1
  - 1.5
  - 2
  - 4
power:
  fold_changes:
  - 2
  - 1.5
  - 4
  target: 0.8
  changed_share: 0.05
gene_sets:
  files: []
  min_size: 5
  moderated: true
exports:
  one_row_per_gene: false
combine:
  runs: []
  names: []
  contrasts: auto
  match: auto
  fit_scales: true
