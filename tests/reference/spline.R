# Usage: Rscript spline.R > spline.tsv
# Simulated sample variances, and mgcv's REML fit with the gamma scale fixed at 2/k.
suppressMessages(library(mgcv))
cat(sprintf("# mgcv %s, %s\n", packageVersion("mgcv"), R.version.string))
set.seed(1)
cases <- list(sine = list(k = 2, f = function(x) 2 * sin(2 * pi * x) + 3),
              decay = list(k = 4, f = function(x) -3 + 2 * exp(-4 * x)))
rows <- lapply(names(cases), function(case) with(cases[[case]], {
  x <- round(sort(runif(400)), 3)
  variance <- signif(exp(f(x)) * rchisq(400, k) / k, 4)
  fit <- gam(variance ~ s(x, bs = "cr", k = 40), family = Gamma("log"), method = "REML", scale = 2 / k)
  data.frame(case, k, x, variance, mgcv = signif(fitted(fit), 6))
}))
write.table(do.call(rbind, rows), sep = "\t", quote = FALSE, row.names = FALSE)
