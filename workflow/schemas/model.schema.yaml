description: Terms of the linear model beside the groups.
type: object
additionalProperties: false
properties:
  factors:
    description: >-
      Sheet columns to adjust for, each level with an effect of its own. `auto` takes `pair` and
      `batch` where the sheet has them, except with two colours, where they cancel in the log-ratio.
    anyOf:
      - enum: [auto]
      - {type: array, items: {type: string}, uniqueItems: true}
    default: auto
  numeric:
    description: Sheet columns of numbers to adjust for, such as age.
    type: array
    items: {type: string}
    uniqueItems: true
    default: []
  dye_effect:
    description: Give each gene a dye effect of its own. It needs dye swaps or a loop.
    type: boolean
    default: false
  array_weights:
    description: Estimate each array's precision, and give noisy arrays less weight.
    type: boolean
    default: false
