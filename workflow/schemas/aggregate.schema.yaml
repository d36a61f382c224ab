description: Pooling of replicate spots. Technical replicates are named in the sheet's `replicate_of`.
type: object
additionalProperties: false
properties:
  pool_spots:
    description: >-
      Pool the spots or rows that share an identifier into one feature. Controls are never pooled,
      and nor are placeholders such as `NA`.
    type: boolean
    default: true
  remove_offsets:
    description: >-
      Allow each row that shares an identifier a fixed offset, as different probes of one gene have.
      `false` counts those offsets as noise, which gives such genes too much weight.
    type: boolean
    default: true
  pool_disagreeing:
    description: >-
      Also pool a row that is far dimmer than the others of its identifier, or whose fold changes
      clearly differ from theirs. By default such a row is tested by itself.
    type: boolean
    default: false
