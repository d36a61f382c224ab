description: Gene selection.
type: object
additionalProperties: false
properties:
  fdr:
    description: The false discovery rate of the list in `selected`.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: 0.05
  min_fold_change:
    description: >-
      Above 1, the list in `selected` holds the genes whose true fold change is shown to exceed this,
      up or down, and the tables gain `p_threshold` and `q_threshold`. It is a ratio, not a log.
      For a slope it is the change for one unit, and an F-test ignores it.
    type: number
    minimum: 1
    default: 1
  weighted:
    description: >-
      Whether the list in `selected` follows `q_weighted`, which favours the intensities at which
      changes can be found. With `false` it follows `q_moderated`, the plain Benjamini-Hochberg list.
    type: boolean
    default: true
  levels:
    description: The significance levels in the table of counts.
    type: array
    items: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
    minItems: 1
    uniqueItems: true
    default: [0.05, 0.01, 0.005, 0.001]
  fold_changes:
    description: The observed fold changes in the table of counts. 1 counts every gene.
    type: array
    items: {type: number, minimum: 1}
    minItems: 1
    uniqueItems: true
    default: [1, 1.5, 2, 4]
