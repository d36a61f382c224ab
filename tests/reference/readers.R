# Usage: Rscript readers.R DATA > readers.tsv
# For each matrix that limma, GEOquery or R reads: its size, missing count, and a sum that weights
# each value by its place, so that a changed or moved value shows.
suppressMessages({library(limma); library(GEOquery)})
setwd(commandArgs(TRUE)[1])
cat(sprintf("# limma %s, GEOquery %s, %s\n", packageVersion("limma"), packageVersion("GEOquery"), R.version.string))
cat("file\tlayer\tfeatures\tarrays\tmissing\tchecksum\n")
show <- function(file, layer, x) {
  x <- as.matrix(x)
  cat(sprintf("%s\t%s\t%d\t%d\t%d\t%.17g\n", file, layer, nrow(x), ncol(x), sum(is.na(x)),
              sum(x * (2 + sin(seq_along(x))), na.rm = TRUE)))
}
layers <- c(R = "red", G = "green", Rb = "red_background", Gb = "green_background", E = "values", Eb = "background")
show_list <- function(file, x) for (key in intersect(names(layers), names(x))) show(file, layers[key], x[[key]])
scan_file <- function(file, source, ...) show_list(file, read.maimages(file, source, verbose = FALSE, ...))
invisible(Sys.setlocale("LC_ALL", "C"))
for (file in Sys.glob("swirl/*.spot")) scan_file(file, "spot")
for (file in Sys.glob("genepix/*/*.gpr*")) scan_file(file, "genepix", green.only = grepl("GPR1", file))
for (file in Sys.glob("agilent/*")) scan_file(file, "agilent", green.only = grepl("gene-|miRNA", file))
for (file in c("ccl4/CCl4_RGList.RData", "palate/PalateData.rda")) show_list(file, unclass(get(load(file))))
for (file in c("maqc/MAQC.AG1.rda", "rat/Rat.rda")) show(file, "values", get(load(file)))
file <- "illumina/Sample_Probe_Profile.txt"
show(file, "values", read.ilmn(file, probeid = "ProbeID", verbose = FALSE)$E)
show("golub/all_aml_train.gct", "values", read.delim("golub/all_aml_train.gct", skip = 2, quote = "")[, -(1:2)])
show("golub/all_aml_train.res", "values", read.delim("golub/all_aml_train.res", skip = 3, header = FALSE, quote = "")[, seq(3, 77, 2)])
invisible(Sys.setlocale("LC_ALL", "C.UTF-8"))
geo <- function(file) suppressMessages(getGEO(filename = file, getGPL = FALSE))
show("geo/GDS507.soft.gz", "values", Table(geo("geo/GDS507.soft.gz"))[, -(1:2)])
show("geo/GSM11805.txt.gz", "values", Table(geo("geo/GSM11805.txt.gz"))$VALUE)
show("geo/GSE19161_series_matrix.txt.gz", "values", exprs(geo("geo/GSE19161_series_matrix.txt.gz")))
show("geo/GSE19161_family.soft.gz", "values", sapply(GSMList(geo("geo/GSE19161_family.soft.gz")), function(s) Table(s)$VALUE))
