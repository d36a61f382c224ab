# Processor time of limma's loess normalisation. Arguments: a file of doubles (M, then A), spots, arrays.
suppressMessages(library(limma))
arguments <- commandArgs(trailingOnly = TRUE)
spots <- as.integer(arguments[2])
arrays <- as.integer(arguments[3])
values <- matrix(readBin(arguments[1], "double", 2 * spots * arrays), spots)
data <- new("MAList", list(M = values[, seq_len(arrays)], A = values[, arrays + seq_len(arrays)]))
times <- replicate(3, sum(system.time(normalizeWithinArrays(data, method = "loess"))[1:2]))
cat("loess\t", median(times), "\n", sep = "")
