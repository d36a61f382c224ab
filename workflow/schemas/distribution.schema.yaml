description: The distribution of errors, and the rank test for equal scales (Hart and Cañette 2011).
type: object
additionalProperties: false
properties:
  enabled:
    description: "`auto` runs the stage if a group has three replicates or more. `true` insists."
    enum: [auto, true, false]
    default: auto
  model:
    description: >-
      `location` gives all genes one scale, once divided by the variance function. `location-scale`
      gives each its own, and needs a fourth replicate or a second group. `auto` takes it when the
      rank test rejects and `method` is the default.
    enum: [auto, location, location-scale]
    default: auto
  method:
    description: >-
      What is matched in the location model. `simultaneous` also estimates the distribution of the
      genes' means.
    enum: [paired-differences, residuals, simultaneous]
    default: paired-differences
  quantiles:
    description: How many quantiles to estimate.
    type: integer
    minimum: 10
    maximum: 500
    default: 100
  bandwidth:
    description: In standard deviations of what is being smoothed. `auto` cross-validates it.
    anyOf:
      - {enum: [auto]}
      - {type: number, minimum: 0.05, maximum: 1}
    default: auto
  optimiser:
    description: "`random-search` is the published algorithm, which is much slower."
    enum: [gradient, random-search]
    default: gradient
  distance:
    description: >-
      `published` uses the paper's own weights and smoothing. With `optimiser: random-search`, that
      is the method as published. `adapted` is the more accurate.
    enum: [adapted, published]
    default: adapted
  calibrate_t:
    description: >-
      Add `p_t_calibrated` and `q_t_calibrated` to the gene tables: the t-test, with its null
      distribution simulated from the estimated errors.
    type: boolean
    default: false
