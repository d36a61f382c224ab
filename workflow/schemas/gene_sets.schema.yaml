description: Tests of gene sets, which allow for the correlation between genes.
type: object
additionalProperties: false
properties:
  files:
    description: >-
      GMT files, which may be compressed. Each is matched to the study by symbol, Entrez number or
      feature, whichever finds the most genes. Sets are selected at `select.fdr`.
    type: array
    format: path
    items: {type: string}
    default: []
  min_size:
    description: Sets with fewer tested genes than this are left out.
    type: integer
    minimum: 2
    default: 5
  moderated:
    description: >-
      Whether the competitive test compares a set with equally bright genes, and borrows between
      the sets of a file that has ten or more. Otherwise each set is tested alone, as by limma's
      `camera` with an estimated correlation.
    type: boolean
    default: true
