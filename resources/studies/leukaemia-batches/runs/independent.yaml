# The independent batch of Golub et al. (1999): 34 patients
samples: independent.tsv

data:
  matrix: public:golub/Golub_Test.rda
  scale: linear
  annotation: ../../../leukaemia/genes.tsv

normalise:
  # These signals can be negative, and are mostly noise below this.
  floor: 20

contrasts:
  - {name: aml_vs_all, test: AML, reference: ALL}

gene_sets:
  files: [../../../leukaemia/go-processes.gmt.gz]
