# Writes tests/r/objects/odd_parts.RData: objects that lack a usual part, or hold one in another form.
# Classes of packages that need not be installed are declared with the slots that they have there.
suppressMessages({library(limma); library(Matrix)})
setClass("Rle", representation(values = "ANY", lengths = "integer"))
setClass("DelayedMatrix", representation(seed = "ANY"))
setClass("HDF5ArraySeed", representation(filepath = "character"))
setClass("SimpleList", representation(listData = "list"))
setClass("SimpleAssays", representation(data = "ANY"))
setClass("DFrame", representation(listData = "list", rownames = "ANY"))
setClass("SummarizedExperiment", representation(assays = "ANY", colData = "ANY", NAMES = "ANY"))

values <- round(outer(1:24, 1:4, function(i, j) 5 + i / 3 + sin(i * j) / 4), 3)
dimnames(values) <- list(sprintf("p%02d", 1:24), c("a1", "a2", "b1", "b2"))
raw <- round(2^values)
experiment <- function(...) new("SummarizedExperiment",
  assays = new("SimpleAssays", data = new("SimpleList", listData = list(...))),
  colData = new("DFrame", rownames = colnames(values), listData = list(
    group = new("Rle", values = factor(c("a", "b")), lengths = c(2L, 2L)), notes = as.list(1:4))),
  NAMES = rownames(values))
sparse <- experiment(exprs = as(values, "CsparseMatrix"))
on_disk <- experiment(exprs = new("DelayedMatrix", seed = new("HDF5ArraySeed", filepath = "a.h5")), raw = raw)

slide <- function(...) new("RGList", list(...))
green_only <- slide(G = raw, Gb = raw * 0 + 10)
red_is_empty <- slide(R = raw * NA, G = raw, Gb = raw * 0 + 10)
one_background <- slide(R = raw, G = raw + 1, Rb = raw * 0 + 10, design = c(1, 1, -1, -1))
flagged <- function(flags) slide(R = raw, G = raw + 1, weights = matrix(flags, 24, 4))
genepix <- flagged(c(-100, -75, -50, 100, rep(0, 20)))
unflagged <- flagged(0)
imagene <- flagged(c(1, 3, 2, rep(0, 21)))
weighted <- flagged(c(0, 0.1, rep(1, 22)))
save(sparse, on_disk, green_only, red_is_empty, one_background, genepix, unflagged, imagene, weighted,
     file = "tests/r/objects/odd_parts.RData")
