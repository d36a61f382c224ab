# Writes linear_models.tsv: made-up genes on 8 arrays, and limma's b - a for each kind of design.
# tests/select/test_limma.py holds the same designs as sample sheets.
suppressMessages(library(limma))
set.seed(1)
y <- matrix(round(rnorm(96, 8), 3), 12)
y[cbind(c(4, 5, 5, 6, 6, 7, 8, 8), c(1, 2, 7, 3, 4, 8, 1, 6))] <- NA
w <- matrix(sample(1:4, 96, TRUE), 12)
w[1:6, ] <- 1
letters_of <- function(text) factor(strsplit(text, "")[[1]])
ratio <- function(cy3, cy5) {
  targets <- data.frame(Cy3 = as.character(letters_of(cy3)), Cy5 = as.character(letters_of(cy5)))
  modelMatrix(targets, ref = "a", verbose = FALSE)
}
b <- rep(0:1, 4)
designs <- list(
  "two groups" = cbind(b, 1),
  "three groups" = cbind(b = c(0, 1, 0, 0, 1, 0, 0, 1), 1, c(0, 0, 1, 0, 0, 1, 0, 0)),
  batch = cbind(b, model.matrix(~ letters_of("xxxyyyyy"))),
  numeric = cbind(b, 1, c(31, 45, 52, 38, 60, 41, 29, 70)),
  pairs = cbind(b, model.matrix(~ letters_of("ppqqrrss"))),
  "dye swap" = ratio("abababaa", "babababb"),
  "dye effect" = cbind(ratio("abababaa", "babababb"), 1),
  reference = ratio("rrrrrrrr", "abababab"),
  loop = ratio("abcabcab", "bcabcabc"),
  "technical replicates" = cbind(b, 1)
)
rows <- lapply(names(designs), function(name) {
  fit <- if (name == "technical replicates") {
    lmFit(y, designs[[name]], block = letters_of("pqpqprst"), correlation = 0.6)
  } else {
    lmFit(y, designs[[name]], weights = w)
  }
  estimate <- fit$coefficients[, "b"]
  t <- estimate / fit$stdev.unscaled[, "b"] / fit$sigma
  data.frame(design = name, estimate, t, df = fit$df.residual, y = y, w = w)
})
writeLines(sprintf("# %s, limma %s", R.version.string, packageVersion("limma")), "linear_models.tsv")
suppressWarnings(write.table(
  do.call(rbind, rows), "linear_models.tsv",
  append = TRUE, sep = "\t", quote = FALSE, row.names = FALSE
))
