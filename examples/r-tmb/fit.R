# Usage: Rscript fit.R ricker|beverton-holt. Writes result.csv and fitted.rds.
library_file <- paste0("recruitment", .Platform$dynlib.ext)
if (!file.exists(library_file)) stop("run Rscript compile.R in the dataset's folder first")
suppressMessages(library(TMB))
dyn.load(library_file)

ricker <- commandArgs(TRUE)[1] == "ricker"
broods <- read.csv("broods.csv")
model <- MakeADFun(
  data = list(spawners = broods$spawners, recruits = broods$recruits, ricker = as.integer(ricker)),
  parameters = list(log_alpha = 1, log_beta = -log(mean(broods$spawners)), log_sd = -1),
  DLL = "recruitment", silent = TRUE
)
best <- nlminb(model$par, model$fn, model$gr, model$he)
alpha <- exp(best$par[["log_alpha"]])
beta <- exp(best$par[["log_beta"]])
surplus <- function(s) alpha * s * (if (ricker) exp(-beta * s) else 1 / (1 + beta * s)) - s
replacement <- (if (ricker) log(alpha) else alpha - 1) / beta

write.csv(data.frame(
  estimate = if (alpha > 1) optimize(surplus, c(0, replacement), maximum = TRUE)$objective else NA,
  neg_log_lik = best$objective,
  converged = best$convergence == 0,
  max_gradient = max(abs(model$gr(best$par))),
  positive_definite = all(eigen(model$he(best$par))$values > 0),
  interior = alpha > 1 && alpha < 100
), "result.csv", row.names = FALSE)
saveRDS(list(mean = model$report(best$par)$log_expected, sd = exp(best$par[["log_sd"]])), "fitted.rds")
