description: Background correction, normalisation and filters.
type: object
additionalProperties: false
properties:
  method:
    description: >-
      `auto` takes print-tip loess or loess for two colours, quantile for unlogged one-colour
      values and RMA for CEL files, and leaves logged values as they are. It takes `controls` for
      nCounter's RCC files, and wherever `references` are named. `median-ratio` suits small panels
      without controls, and is taken for those read by `data.channel` or the sheet's `block`.
      `none` only takes logarithms. `best` takes the winner among
      `validate.candidates`.
    enum:
      [auto, none, median, loess, printtip-loess, scale, quantile, median-iqr, rma, best, controls,
       median-ratio]
    default: auto
  background:
    description: >-
      `auto` is `normexp` where the files give a background, but `subtract` for data from Spot,
      `neqc` where there are Illumina's negative controls, and `none` with `method: none`. Without
      negative controls, `neqc` infers them from detection p-values. CEL files get RMA's correction
      unless this is `none`. `negatives` subtracts the level of each array's negative controls or
      buffer spots, and is what `auto` takes if the key `negatives` names any.
    enum: [auto, none, subtract, normexp, neqc, negatives]
    default: auto
  offset:
    description: >-
      Added to intensities before the logarithm, to damp the noise of dim spots. `auto` is 0, but
      after `normexp`, `neqc` or `negatives` 50 for two colours and 16 for one. nCounter's counts
      get none. With `median-iqr` it is on the standardised scale, and `auto` is a tenth of the median there.
    anyOf:
      - enum: [auto]
      - {type: number, minimum: 0}
    default: auto
  span:
    description: The share of the spots in each local fit of loess.
    type: number
    exclusiveMinimum: 0
    maximum: 1
    default: 0.3
  between:
    description: >-
      A step between arrays, after `method`. `aquantile` equalises two-colour intensities and keeps
      the log-ratios. `auto` adds nothing to what `method` does.
    enum: [auto, none, scale, quantile, aquantile]
    default: auto
  floor:
    description: >-
      Unlogged intensities below this, after background correction, are raised to it. Without a
      floor, those that are not positive become missing. nCounter's counts, and intensities after
      `background: negatives`, have a floor of 1.
    type: [number, "null"]
    exclusiveMinimum: 0
    default: null
  use_flags:
    description: Follow the flags and spot weights in the files. A flagged spot becomes missing.
    type: boolean
    default: true
  controls:
    description: >-
      Whether control, blank and empty spots are analysed after normalisation.
      Illumina's control probes never are after `neqc`, nor nCounter's after `method: controls`.
    enum: [keep, drop]
    default: keep
  min_intensity:
    description: Keep the spots whose normalised log2 intensity reaches this on `min_arrays` arrays.
    type: [number, "null"]
    default: null
  max_detection_p:
    description: Keep the spots whose detection p-value is at most this on `min_arrays` arrays.
    type: [number, "null"]
    minimum: 0
    maximum: 1
    default: null
  min_arrays:
    description: >-
      On how many arrays a spot must pass the two filters above, and, if this is above 1, have a
      value. The size of the smallest group is a good choice.
    type: integer
    minimum: 1
    default: 1
  references:
    description: >-
      The identifiers or names of the control spots or housekeeping genes that `method: controls`
      normalises on. * stands for anything. With none, it takes the housekeeping genes that the
      files mark.
    type: array
    items: {type: [string, integer]}
    default: []
  negatives:
    description: >-
      The identifiers or names of the spots that `background: negatives` takes as background. *
      stands for anything. With none, it takes the negative controls, and buffer, blank and empty
      spots.
    type: array
    items: {type: [string, integer]}
    default: []
