description: Where the values are, and how to read them. With none of `matrix`, `replicates` and `summaries`, the sheet's `file` column names one file for each array.
type: object
additionalProperties: false
properties:
  matrix:
    description: One file with all of the arrays, in any format that holds several, or a GEO accession.
    type: [string, "null"]
    format: path
    default: null
  archive:
    description: A folder, zip or tar in which to look for the files that the sheet names.
    type: [string, "null"]
    format: path
    default: null
  replicates:
    description: An assay's table, with columns `unit` and `value`, or with one row of replicates a unit.
    type: [string, "null"]
    format: path
    default: null
  summaries:
    description: A table with each feature's mean log-ratio, SD and count, as array CGH software writes.
    type: [string, "null"]
    format: path
    default: null
  annotation:
    description: A GAL, CDF or GEO platform file, a GPL accession, or a table whose first column is the identifier.
    type: [string, "null"]
    format: path
    default: null
  scale:
    description: What the values are. `auto` goes by the format and the values, and stops if they leave it unclear.
    enum: [auto, linear, log2, log10, ln, log-ratio]
    default: auto
  id_column:
    description: The column that identifies features, if it is not the format's usual one.
    type: [string, "null"]
    default: null
  object:
    description: Which object to read, in an R data file that holds several.
    type: [string, "null"]
    default: null
  controls:
    description: Identifiers or names of further control spots, in which `*` stands for anything.
    type: array
    items: {type: string}
    default: []
  keep_if:
    description: "In files of one array, columns and the number that each must hold, as in `{gIsWellAboveBG: 1}`. Other spots are flagged."
    type: object
    additionalProperties: {type: number}
    default: {}
  columns:
    type: object
    additionalProperties: false
    properties:
      signal:
        description: The column of one-colour intensities, or of a table's values or means, in place of the format's usual one.
        type: [string, "null"]
        default: null
      background:
        description: Its background, or `none`.
        type: [string, "null"]
        default: null
      red:
        description: The column of Cy5 intensities.
        type: [string, "null"]
        default: null
      green:
        description: The column of Cy3 intensities.
        type: [string, "null"]
        default: null
      red_background:
        description: The Cy5 background, or `none`.
        type: [string, "null"]
        default: null
      green_background:
        description: The Cy3 background, or `none`.
        type: [string, "null"]
        default: null
      sd:
        description: The column of SDs in `summaries`.
        type: [string, "null"]
        default: null
      count:
        description: The column of counts in `summaries`.
        type: [string, "null"]
        default: null
