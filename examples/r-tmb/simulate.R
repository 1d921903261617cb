# Usage: Rscript simulate.R SEED. Overwrites broods.csv with recruits drawn from the base fit.
set.seed(as.integer(commandArgs(TRUE)[1]))
fitted <- readRDS("base/fitted.rds")
broods <- read.csv("broods.csv")
broods$recruits <- rlnorm(nrow(broods), fitted$mean, fitted$sd)
write.csv(broods, "broods.csv", row.names = FALSE)
