# Two spawner-recruit curves for a salmon stock, fitted in R with TMB. The data are simulated.
#   cd examples/r-tmb && Rscript compile.R && ensemble-book build . --trust
format: 1
title: Spawner-recruit models in R and TMB
simulated: true
labels:
  MSY: MSY (thousands of fish)
assessment:
  data: broods.csv
  files: recruitment.*    # the template, and the library that compile.R makes of it
  time_limit: 120
  models:
    Ricker:
      fit: [Rscript, fit.R, ricker]
      simulate: [Rscript, simulate.R, "{seed}"]
      keep: fitted.rds
    Beverton-Holt:
      fit: [Rscript, fit.R, beverton-holt]
      simulate: [Rscript, simulate.R, "{seed}"]
      keep: fitted.rds
settings:
  ccda: {simulations: 50, quantity: MSY}
