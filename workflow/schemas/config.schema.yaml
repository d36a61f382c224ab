$schema: https://json-schema.org/draft/2020-12/schema
description: An arrayvar study.
type: object
additionalProperties: false
properties:
  samples:
    description: The sample sheet. Needed unless the data are `replicates` or `summaries`.
    type: [string, "null"]
    format: path
    default: null
  contrasts: {$ref: contrasts.schema.yaml}
  seed:
    description: Every random number in the run derives from this one.
    type: integer
    minimum: 0
    default: 1
  reproduce:
    description: A bundled study whose paper's tables and figures are to be made as well.
    type: [string, "null"]
    default: null
  quick:
    description: Cut the number of simulations in a paper's study.
    type: boolean
    default: false
  chunks:
    description: >-
      The number of jobs that share per-array work or simulations. `auto` follows the size of the
      study. Results do not depend on it.
    anyOf:
      - enum: [auto]
      - {type: integer, minimum: 1}
    default: auto
  output:
    description: >-
      The folder for results when Snakemake is run directly or as a module, relative to its working
      directory. `arrayvar run` uses `--out` instead.
    type: string
    minLength: 1
    default: results
  data: {$ref: data.schema.yaml}
  normalise: {$ref: normalise.schema.yaml}
  aggregate: {$ref: aggregate.schema.yaml}
  model: {$ref: model.schema.yaml}
  variance: {$ref: variance.schema.yaml}
  validate: {$ref: validate.schema.yaml}
  distribution: {$ref: distribution.schema.yaml}
  select: {$ref: select.schema.yaml}
  power: {$ref: power.schema.yaml}
  gene_sets: {$ref: gene_sets.schema.yaml}
  exports: {$ref: exports.schema.yaml}
  combine: {$ref: combine.schema.yaml}
