# Writes rma.tsv: affy's RMA of about 100 probe sets of each public batch.
# Run in this folder, with ARRAYVAR_DATA set.
suppressMessages({library(affy); library(makecdfenv)})
folder <- file.path(Sys.getenv("ARRAYVAR_DATA"), "affy")
batches <- c(
  "test3/text" = file.path(folder, "test3/text/Test3.CDF"),
  "test3/calvin" = file.path(folder, "test3/xda/Test3.CDF"),
  hgfocus = unzip(file.path(folder, "hgfocus/HG-Focus.zip"), exdir = tempdir())
)
lines <- c(sprintf("# %s, affy %s", R.version.string, packageVersion("affy")), "batch\tfeature\tfirst\tsecond")
for (batch in names(batches)) {
  layout <- make.cdf.env(basename(batches[batch]), cdf.path = dirname(batches[batch]), verbose = FALSE)
  arrays <- ReadAffy(filenames = Sys.glob(file.path(folder, batch, "*.CEL")), cdfname = "layout")
  values <- exprs(rma(arrays, verbose = FALSE))
  values <- values[round(seq(1, nrow(values), length.out = 100)), ]
  lines <- c(lines, sprintf("%s\t%s\t%.8f\t%.8f", batch, rownames(values), values[, 1], values[, 2]))
}
writeLines(lines, "rma.tsv")
