description: Terms of the linear model beside the groups.
type: object
additionalProperties: false
properties:
  formula:
    description: >-
      A model in the sheet's columns, in place of the groups, such as
      `~ genotype * treatment + batch` or `~ group * ns(time, df=3)`. See [Designs](designs.md).
    type: [string, "null"]
    minLength: 1
    default: null
  factors:
    description: >-
      Sheet columns to adjust for, each level with an effect of its own. A list is the whole
      list, so name `pair` and `batch` in it too. `auto` takes `pair` and
      `batch` where the sheet has them. It leaves out `batch` with a formula or two colours, and
      `pair` where both channels of a slide are from the one subject.
    anyOf:
      - enum: [auto]
      - {type: array, items: {type: string}, uniqueItems: true}
    default: auto
  numeric:
    description: Sheet columns of numbers to adjust for, such as age, or to test as a slope.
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
  hidden_factors:
    description: >-
      How many unrecorded batches or gradients to estimate from the data and adjust for, as
      surrogate variables. `auto` takes as many as stand out from the noise, which may be none.
      Without a real batch this removes real changes.
    anyOf:
      - enum: [auto]
      - {type: integer, minimum: 0}
    default: 0
