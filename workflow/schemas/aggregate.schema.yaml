description: Pooling of replicate spots. Technical replicates are named in the sheet's `replicate_of`.
type: object
additionalProperties: false
properties:
  pool_spots:
    description: >-
      Pool the spots or rows that share an identifier into one feature. Controls are never pooled.
    type: boolean
    default: true
