# Writes expression.tsv.gz and samples.tsv beside itself: cd here, then `Rscript make.R`.
data(golub, package = "multtest")

# multtest holds log intensities, standardised on each array. Every array touches both thresholds,
# so its least and greatest values give back its shift and scale.
lowest <- 100
highest <- 16000
intensities <- apply(golub, 2, function(z) {
  round(lowest * (highest / lowest)^((z - min(z)) / (max(z) - min(z))))
})

samples <- sprintf("tumour_%02d", seq_len(ncol(golub)))
colnames(intensities) <- samples

write_tsv <- function(table, file) {
  write.table(table, file, sep = "\t", quote = FALSE, row.names = FALSE)
}
# Without double quotes, the table reads the same whether or not a reader honours them.
names <- gsub('"', "''", trimws(golub.gnames[, 2]))
write_tsv(
  data.frame(feature = golub.gnames[, 3], name = names, intensities),
  gzfile("expression.tsv.gz", compression = 9)
)
write_tsv(data.frame(sample = samples, group = c("ALL", "AML")[golub.cl + 1]), "samples.tsv")
