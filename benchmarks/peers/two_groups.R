# limma's trend tests of two equal groups. The input is doubles, as (genes, arrays, studies);
# the output has each study's plain and then robust p-values.
suppressMessages(library(limma))
arguments <- commandArgs(TRUE)
shape <- as.integer(arguments[3:5])
values <- array(readBin(arguments[1], "double", prod(shape)), shape)
design <- cbind(1, rep(0:1, each = shape[2] / 2))
p_values <- function(study, robust) {
  eBayes(lmFit(values[, , study], design), trend = TRUE, robust = robust)$p.value[, 2]
}
both <- function(study) c(p_values(study, FALSE), p_values(study, TRUE))
writeBin(as.vector(sapply(seq_len(shape[3]), both)), arguments[2])
seconds <- replicate(5, sum(system.time(p_values(1, TRUE))[1:2]))
cat("seconds\t", median(seconds), "\n", sep = "")
