# Ruin probabilities by actuar's recursion, one capital at a time.
# Arguments: law, its two parameters, loading, capitals. Prints actuar's version, and then for each
# capital the probability, the CPU seconds and the peak megabytes of R's vectors above the start.
suppressPackageStartupMessages(library(actuar))
given <- commandArgs(trailingOnly = TRUE)
numbers <- as.numeric(given[-1])
a <- numbers[1]
b <- numbers[2]
loading <- numbers[3]
n <- 10000

integrated_tail <- switch(given[1],
  Lomax = function(x) (b / (b + x))^(a - 1),
  Pareto = function(x) ifelse(x < b, 1 - x * (a - 1) / (a * b), (b / x)^(a - 1) / a),
  Weibull = function(x) pgamma((x / b)^a, 1 / a, lower.tail = FALSE),
  Lognormal = function(x) 1 - levlnorm(x, a, b) / mlnorm(1, a, b),
  BenktanderI = function(x) ifelse(x < 1, 1 - x * a / (a + 1), x^(-a - b * log(x)) / (a + 1)),
  BenktanderII = function(x) ifelse(x < 1, 1 - x * a / (a + 1), exp(a * (1 - x^b) / b) / (a + 1))
)
fall <- function(x) 1 - integrated_tail(x)

ruin <- function(capital) {
  # With this step the capital lies midway between lattice points, where rounding errs least.
  step <- capital / (n + 0.5)
  masses <- discretize(fall, from = 0, to = (n + 2) * step, step = step, method = "rounding")
  # It warns that the recursion stops before the whole law is known, which is what is wanted.
  total <- suppressWarnings(aggregateDist("recursive",
    model.freq = "geometric", model.sev = masses, prob = loading / (1 + loading),
    x.scale = step, maxit = n + 1, tol = 1e-15
  ))
  1 - total(capital)
}

cat(format(packageVersion("actuar")), "\n")
for (capital in numbers[-(1:3)]) {
  before <- gc(reset = TRUE)["Vcells", "used"]
  time <- system.time(value <- ruin(capital), gcFirst = FALSE)
  megabytes <- (gc()["Vcells", "max used"] - before) * 8e-6
  cat(sprintf("%.17g %g %g\n", value, time[["user.self"]] + time[["sys.self"]], megabytes))
}
