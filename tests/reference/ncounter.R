# Made-up nCounter counts, and limma's fold changes for them after NanoString's normalisation.
# Run it in this folder: Rscript ncounter.R
library(limma)
set.seed(4)
group <- factor(rep(c("a", "b"), c(3, 4)))
class <- rep(c("Endogenous", "Housekeeping", "Positive", "Negative"), c(40, 5, 6, 8))
amount <- 128 / 4^(0:5)
name <- c(paste0("G", 1:40), paste0("H", 1:5), sprintf("POS_%s(%g)", LETTERS[1:6], amount),
          sprintf("NEG_%s(0)", LETTERS[1:8]))
logged <- c(runif(40, -2, 12), runif(5, 9, 12)) + outer(rep(c(2, -2, 0), c(4, 4, 37)), group == "b")
logged <- logged + rnorm(45 * 7, 0, 0.15) + rep(rnorm(7, 0, 0.4), each = 45)
expected <- (rbind(2^logged, matrix(c(200 * amount, rep(0, 8)), 14, 7)) + 2) %*% diag(2^rnorm(7, 0, 0.2))
counts <- matrix(rpois(length(expected), expected), ncol = 7, dimnames = list(NULL, paste0("s", 1:7)))

scaled <- function(x, rows) {
  means <- exp(colMeans(log(x[rows, ])))
  sweep(x, 2, mean(means) / means, "*")
}
normalised <- scaled(scaled(pmax(counts, 1), class == "Positive"), class == "Housekeeping")
fit <- lmFit(log2(normalised), model.matrix(~group))
writeLines(sprintf("# By ncounter.R, with limma %s", packageVersion("limma")), "ncounter.tsv")
suppressWarnings(write.table(
  data.frame(CodeClass = class, Name = name, Accession = paste0("X", seq_along(name)), counts,
             logFC = fit$coefficients[, 2]),
  "ncounter.tsv", sep = "\t", quote = FALSE, row.names = FALSE, append = TRUE))
