description: >-
  One answer from several finished runs, in place of `samples` and `data`; see
  [Combining runs](combining.md). Of the other keys, only `select.fdr` and `select.min_fold_change`
  apply.
type: object
additionalProperties: false
properties:
  runs:
    description: The results folders of two or more runs, of this release or an earlier one.
    type: array
    format: path
    items: {type: string}
    default: []
  names:
    description: >-
      A name for each run, in the same order. By default it is the part of the folder's path that
      tells the runs apart.
    type: array
    items: {type: string, minLength: 1}
    default: []
  contrasts:
    description: >-
      Which contrasts belong together. `auto` takes each name that two runs have. Otherwise each
      entry is a map with a `name`. Its `of` gives the contrast of each run that takes part, as in
      `{batch1: ko_vs_wt, gse1: null_vs_control}`; without it, the runs that have that name do. Its
      `reversed` lists the runs whose fold changes are to change sign.
    anyOf:
      - enum: [auto]
      - type: array
        minItems: 1
        items:
          type: object
          additionalProperties: false
          required: [name]
          properties:
            name: {type: string, minLength: 1}
            of: {type: object, additionalProperties: {type: string}}
            reversed: {type: array, items: {type: string}}
    default: auto
  match:
    description: >-
      What makes two rows one gene. `auto` takes the feature if the runs are of one platform, and
      else the Entrez number or the symbol, whichever matches clearly more genes.
    enum: [auto, feature, entrez, symbol]
    default: auto
  fit_scales:
    description: Allow for runs whose fold changes are all larger or smaller, as between platforms.
    type: boolean
    default: true
