# One run of LearnBayes's three samplers on the stomach-cancer posterior. learnbayes.py calls this.
# Arguments: seed, proposals, log M, the proposal's location (2 numbers) and shape (4 numbers).
# Prints one line a method: its name, CPU seconds, and the estimate of E[log K].
library(LearnBayes)
data(cancermortality)
given <- as.numeric(commandArgs(trailingOnly = TRUE))
set.seed(given[1])
log_M <- given[3]
proposal <- list(m = given[4:5], var = matrix(given[6:9], 2, 2), df = 4)

methods <- list(
  importance = function(n) impsampling(betabinexch, proposal, function(theta) theta[2], n, cancermortality)$est,
  rejection = function(n) mean(rejectsampling(betabinexch, proposal, log_M, n, cancermortality)[, 2]),
  SIR = function(n) mean(sir(betabinexch, proposal, n, cancermortality)[, 2])
)

for (name in names(methods)) {
  try(methods[[name]](100), silent = TRUE) # warm up
  estimate <- NaN # stays so if the method stops with an error
  spent <- system.time(try(estimate <- methods[[name]](given[2]), silent = TRUE))
  cat(name, spent[["user.self"]] + spent[["sys.self"]], sprintf("%.10f", estimate), "\n")
}
