# Runs counts.bug, given `bug` (its path), `cases` and `visits` (weeks × seasons), `len`, `positive`,
# `seed` and the lengths of the run. Emits the draws, the weekly summaries and the CPU time of sampling.
suppressMessages(library(rjags))
code <- readLines(bug)
data <- list(O = cases, N = ifelse(is.na(visits), 1, visits), J = length(len), len = len, c = 10, d = 20)
if (positive) {
  # A reported week's rate must be positive; counts.bug lets it fall below a count of zero.
  code <- sub("O[i,j] ~", "above[i,j] ~ dinterval(r[i,j], 0); O[i,j] ~", code, fixed = TRUE)
  data$above <- ifelse(is.na(cases), NA, 1)
}
start <- (ifelse(is.na(cases), 0, cases) + 0.5) / data$N * 100
start[row(start) > len[col(start)]] <- NA
inits <- lapply(seq_len(chains), function(chain) {
  list(
    r = start, lambda = c(0.1, 0.5, 1, 3), m = c(1, 5),
    .RNG.name = "base::Mersenne-Twister", .RNG.seed = seed + chain
  )
})
model <- jags.model(textConnection(code), data, inits, chains, n.adapt = 0, quiet = TRUE)
globals <- c("mu", "p00", "p11", "rho1", "rho2", "theta")
emit("seconds", system.time({
  adapt(model, warm_up, end.adaptation = TRUE, progress.bar = "none")
  draws <- jags.samples(model, c(globals, "z", "r"), sweeps, thin, progress.bar = "none")
})[["user.self"]])

for (name in globals) {
  size <- dim(draws[[name]])[1]
  for (k in seq_len(size)) {
    emit(if (size == 1) name else sprintf("%s[%d]", name, k), draws[[name]][k, , ])
  }
}
present <- which(!is.na(start))
by_week <- function(name) matrix(draws[[name]], nrow = length(start))[present, ]
rate <- pmax(by_week("r"), 1e-12)
deviance <- function(rate) {
  -2 * sum(dpois(cases[present], data$N[present] * rate / 100, log = TRUE), na.rm = TRUE)
}
emit("p_epidemic", rowMeans(by_week("z")))
emit("rate", rowMeans(rate))
emit("rate_lower", apply(rate, 1, quantile, 0.025))
emit("rate_upper", apply(rate, 1, quantile, 0.975))
emit("mean_deviance", mean(apply(rate, 2, deviance)))
emit("deviance_at_mean", deviance(rowMeans(rate)))
