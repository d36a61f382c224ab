# Times mgcv's fits to the variances in a file, and gives each one's Kullback-Leibler loss.
suppressMessages(library(mgcv))
data <- read.delim(commandArgs(TRUE)[1])
k <- data$df[1]
model <- variance ~ s(x, bs = "cr", k = 40)
fits <- list(
  gam = function() gam(model, Gamma("log"), data, method = "REML", scale = 2 / k),
  bam = function() bam(model, Gamma("log"), data, discrete = TRUE, scale = 2 / k)
)
for (name in names(fits)) {
  used <- system.time(fit <- fits[[name]]())
  error <- data$truth - log(fitted(fit))
  cat(sprintf("%s\t%f\n%s_loss\t%.9g\n", name, used[["user.self"]] + used[["sys.self"]],
              name, k / 2 * mean(expm1(error) - error)))
}
