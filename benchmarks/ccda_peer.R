# Runs the TMB peer unchanged, then repeats its fits, untimed, to record where each one ended.
# Usage: Rscript ccda_peer.R TIME_FITS_R BUILD_DIR SIMULATIONS_PER_PIVOT
given <- commandArgs(TRUE)
peer <- new.env()
peer$commandArgs <- function(trailingOnly = FALSE) {
  if (trailingOnly) given[-1] else paste0("--file=", given[1])
}
source(given[1], local = peer)

bounded <- c("logit_v", "logit_a", "log_b")
ends <- with(peer, do.call(rbind, lapply(seq_len(nrow(log_indices)), function(set) {
  t(sapply(seq_along(models), function(candidate) {
    model <- models[[candidate]]
    model$env$data$log_obs <- log_indices[set, ]
    fit(model, base[[candidate]])$par[bounded]
  }))
})))
write.csv(ends, "parameters.csv", row.names = FALSE)
