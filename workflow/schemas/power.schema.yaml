description: Planning a further study from this one's variances, at the rate `select.fdr`.
type: object
additionalProperties: false
properties:
  fold_changes:
    description: The true fold changes to plan for. The report's opening quotes the first.
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: number, exclusiveMinimum: 1}
    default: [2, 1.5, 4]
  target:
    description: The share of the changed genes that the study should find.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: 0.8
  changed_share:
    description: The share of all genes that are supposed to change. Fewer are harder to find.
    type: number
    exclusiveMinimum: 0
    maximum: 1
    default: 0.05
