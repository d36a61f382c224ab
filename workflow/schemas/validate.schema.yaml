description: The tests T1-T4 of each array's normalisation, which need replicate spots.
type: object
additionalProperties: false
properties:
  enabled:
    description: "`auto` runs the tests if genes are printed more than once. `true` insists."
    enum: [auto, true, false]
    default: auto
  level:
    description: An array is rejected when the p-value of its calibrated T4 is below this.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: 0.05
  by:
    description: >-
      Sheet columns, such as a site or batch, or `dye` for the dye orientation. An array is compared
      only with those that match it in all of them.
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
  pooled:
    description: Add the tests with each gene's pooled sample variance, for comparison.
    type: boolean
    default: false
  candidates:
    description: >-
      Values of `normalise.method` to compare on the replicate spots. `normalise.method: best` uses
      the winner.
    type: array
    items:
      enum:
        [auto, none, median, loess, printtip-loess, scale, quantile, median-iqr, controls,
         median-ratio]
    uniqueItems: true
    default: []
