# The ccl4 study as a limma user would write it, from the raw file to a gene table and plots.
suppressMessages(library(limma))
arguments <- commandArgs(TRUE)
stage <- function(name, work) {
  used <- system.time(result <- work)
  cat(sprintf("%s\t%f\n", name, used[["user.self"]] + used[["sys.self"]]))
  invisible(result)
}
folder <- file.path(arguments[1], "ccl4")
targets <- read.delim(file.path(folder, "samplesInfo.txt"), comment.char = "#")
raw <- stage("read", get(load(file.path(folder, "CCl4_RGList.RData"))))
design <- cbind(dye = 1, modelMatrix(targets, ref = "DMSO", verbose = FALSE))
spots <- stage("normalise", normalizeWithinArrays(
  backgroundCorrect(raw, "normexp", offset = 50, verbose = FALSE), method = "loess"))
ids <- replace(spots$genes$ID, is.na(spots$genes$ID), "unnamed")
genes <- stage("aggregate", avereps(spots, ID = ids))
table <- stage("variance and tests", topTable(
  eBayes(lmFit(genes, design), trend = TRUE, robust = TRUE), coef = 2, number = Inf))
stage("write", {
  write.table(table, file.path(arguments[2], "genes.tsv"), sep = "\t")
  pdf(file.path(arguments[2], "plots.pdf"))
  plotDensities(spots)
  for (array in 1:4) plotMD(spots, array)
  dev.off()
})
peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
cat(sprintf("peak_megabytes\t%f\n", as.numeric(gsub("\\D", "", peak)) / 1024))
