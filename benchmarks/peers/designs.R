# limma's best usual test of a contrast. The input is doubles: the design as (arrays, columns), the
# contrasts as (columns, contrasts), a label for each array, then the values as (genes, arrays,
# studies). The labels are subjects for duplicateCorrelation, or groups for arrayWeights. The output
# is the p-values, as (genes, contrasts, studies).
suppressMessages(library(limma))
arguments <- commandArgs(TRUE)
sizes <- as.integer(arguments[4:8])
shape <- sizes[3:5]
input <- file(arguments[1], "rb")
design <- matrix(readBin(input, "double", shape[2] * sizes[1]), shape[2])
contrasts <- matrix(readBin(input, "double", sizes[1] * sizes[2]), sizes[1])
labels <- factor(readBin(input, "double", shape[2]))
values <- array(readBin(input, "double", prod(shape)), shape)
close(input)
p_values <- function(study) {
  y <- values[, , study]
  if (arguments[3] == "subjects") {
    # Some hundreds of genes give the consensus to about 0.02, in a fraction of the time.
    some <- y[round(seq(1, shape[1], length.out = 300)), ]
    consensus <- duplicateCorrelation(some, design, block = labels)$consensus.correlation
    fit <- lmFit(y, design, block = labels, correlation = consensus)
  } else {
    # Scaling the rows gives the weighted fit, and keeps contrasts.fit exact.
    roots <- sqrt(arrayWeights(y, design, var.group = labels))
    fit <- lmFit(sweep(y, 2, roots, "*"), design * roots)
    fit$Amean <- rowMeans(y)
  }
  eBayes(contrasts.fit(fit, contrasts), trend = TRUE)$p.value
}
writeBin(as.vector(suppressWarnings(sapply(seq_len(shape[3]), p_values))), arguments[2])
