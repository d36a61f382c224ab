# Writes normalisation_made.tsv, from numbers made here, and normalisation_public.tsv: limma's
# normalised log-ratios at 200 places in swirl and ccl4. Run in this folder, with ARRAYVAR_DATA set.
library(limma)
save_table <- function(table, name) {
  file <- file(name, "w")
  writeLines(sprintf("# %s, limma %s", R.version.string, packageVersion("limma")), file)
  write.table(format(table, digits = 11, trim = TRUE), file, sep = "\t", quote = FALSE, row.names = FALSE)
  close(file)
}

set.seed(1)
n <- 150
x <- round(rexp(n), 4)
y <- round(sin(2 * x) + rt(n, 2) / 5, 4)
tied <- round(x, 1)
intensity <- round(rnorm(n, 200, 40) + rexp(n, 1 / 100))
gappy <- replace(y, seq(1, n, 7), NA)
smooth <- function(x, ...) lowess(x, y, ...)$y[rank(x, ties.method = "first")]
save_table(data.frame(
  x, y, tied, intensity, gappy,
  lowess = smooth(x), narrow = smooth(x, f = 0.1), plain = smooth(x, f = 0.3, iter = 0),
  with_ties = smooth(tied, f = 0.08),
  normexp = normexp.signal(normexp.fit(intensity)$par, intensity),
  quantile = unname(normalizeQuantiles(cbind(x, tied, gappy)))
), "normalisation_made.tsv")

folder <- Sys.getenv("ARRAYVAR_DATA")
swirl <- read.maimages(sprintf("swirl.%d.spot", 1:4), "spot", file.path(folder, "swirl"), verbose = FALSE)
swirl$printer <- getLayout(readGAL(file.path(folder, "swirl/fish.gal")))
studies <- list(swirl = swirl, ccl4 = get(load(file.path(folder, "ccl4/CCl4_RGList.RData"))))
save_table(do.call(rbind, lapply(names(studies), function(study) {
  raw <- studies[[study]]
  centred <- normalizeWithinArrays(raw, method = "median")
  corrected <- backgroundCorrect(raw, "normexp", offset = 50, verbose = FALSE)
  loess <- normalizeWithinArrays(raw, method = "loess")
  results <- list(
    median = centred, loess = loess,
    printtip = if (study == "swirl") normalizeWithinArrays(raw) else loess,
    normexp = normalizeWithinArrays(corrected, method = "loess"),
    scale = normalizeBetweenArrays(centred, "scale"),
    quantile = normalizeBetweenArrays(MA.RG(raw), "quantile")
  )
  at <- cbind(spot = sample(nrow(raw), 200), array = sample(ncol(raw), 200, replace = TRUE))
  data.frame(study, at, lapply(results, function(result) result$M[at]),
             aquantile = normalizeBetweenArrays(centred, "Aquantile")$A[at])
})), "normalisation_public.tsv")
