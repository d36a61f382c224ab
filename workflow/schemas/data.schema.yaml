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
    description: One file or a list of them, each a layout or a source of gene symbols, such as a GAL, CDF, BGX or GEO platform file, a GPL accession, or a table with a column of the identifiers.
    type: [string, array, "null"]
    items: {type: string}
    format: path
    default: null
  control_profile:
    description: GenomeStudio's control probe profile, where it is a file of its own.
    type: [string, "null"]
    format: path
    default: null
  platform:
    description: Which platform to read, such as `GPL96`, in a GEO series or SDRF that has several. By default, that of the sheet's samples.
    type: [string, "null"]
    default: null
  worksheet:
    description: Which worksheet to read, in a workbook with several tables.
    type: [string, "null"]
    default: null
  scale:
    description: Whether the values are logarithms, and to which base. `log-ratio` is short for `log2` with `ratios` true. `auto` goes by the file and the values, says what it assumed, and stops if they leave it unclear.
    enum: [auto, linear, log2, log10, ln, log-ratio]
    default: auto
  ratios:
    description: Whether each value is a ratio of two samples, logged or not. `auto` goes by the file, the sheet's `cy3` and `cy5`, and the values.
    enum: [auto, true, false]
    default: auto
  ratio_direction:
    description: Which way round the ratios of two channels are. `auto` goes by a GEO series' intensities or its own words, and takes any other table as Cy5 over Cy3. `cy5/cy3` takes the values as they stand.
    enum: [auto, cy5/cy3, cy3/cy5, ch1/ch2, ch2/ch1, test/reference]
    default: auto
  missing:
    description: Numbers that stand for a missing value, as in `[-999]`. `auto` takes a number for one if it lies far outside the other values and behaves like no measurement, and says so. `[]` takes every number as it stands.
    anyOf:
      - enum: [auto]
      - {type: array, items: {type: number}}
    default: auto
  id_column:
    description: The column that identifies features, if it is not the format's usual one. Spots with the same identifier are replicates. For scanner files it may be a column of their GAL, ADF or other annotation.
    type: [string, "null"]
    default: null
  id_pattern:
    description: A regular expression that picks out the part of each identifier to keep, such as `(.+)~` for all that comes before the last `~`. The first bracket is kept, or else the whole match. An identifier that does not match is kept whole.
    type: [string, "null"]
    default: null
  layout:
    description: How a layout names the spots of a slide. `positions` goes by block, row and column, and `row-order` by the order of the rows, as limma does. `turned` is for a slide scanned upside down, and `transposed` exchanges rows and columns in each block. `auto` goes by position, unless blanks, replicate spots and clones of one gene clearly show that to be wrong.
    enum: [auto, positions, row-order, turned, transposed]
    default: auto
  blocks:
    description: What it means when blocks of a slide repeat the same features. With `samples`, the sheet's `block` column says where each sample is. With `replicates`, they are pooled. `auto` means `samples` if the sheet lists a file for several blocks. Otherwise it pools them, with a warning unless the values show one sample.
    enum: [auto, samples, replicates]
    default: auto
  channel:
    description: Which channel of two-channel files to analyse. `red` is Cy5 (635 nm), `green` is Cy3 (532 nm), and `both` is their ratio. `auto` means `both`, unless the sheet has no `cy3` and `cy5`, and one channel is near its background and unrelated to the other.
    enum: [auto, both, red, green]
    default: auto
  feature_noun:
    description: What the report calls the things measured. `auto` says "gene" unless the files show proteins or peptides.
    enum: [auto, gene, protein, peptide, feature]
    default: auto
  object:
    description: Which object to read, in an R data file that holds several.
    type: [string, "null"]
    default: null
  controls:
    description: Identifiers or names of further control spots, in which `*` stands for anything.
    type: array
    items: {type: string}
    default: []
  control_if:
    description: "Columns of the files or their annotation, and the text that marks a control in each, as in `{Description: Control}`. `*` stands for anything."
    type: object
    additionalProperties: {type: string}
    default: {}
  keep_if:
    description: "In files of one array, columns and the number that each must hold, as in `{gIsWellAboveBG: 1}`. Other spots are flagged."
    type: object
    additionalProperties: {type: number}
    default: {}
  keep_not_found:
    description: Keep the spots that GenePix flags -50 ("not found"), as limma does. They are faint, not faulty, and among them are the genes that are off in one group. `false` makes them missing.
    type: boolean
    default: true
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
