# 63 preliminary runs from N-DucharmeBarth-NOAA/2025-swpo-mls-meeting, a folder each.
format: 1
title: Weighting the preliminary runs for southwest Pacific striped marlin
inputs:
  models:
    file: ../../../../shared/real/marlin/runs/*/summary.csv
    columns: {neg_log_lik: nll, n_parameters: n_par_active, max_gradient: mgc}
    keep: [startyr]
  trajectories:
    file: ../../../../shared/real/marlin/runs/*/ssb.csv
  index_fits:
    file: ../../../../shared/real/marlin/runs/*/cpue.csv
    columns: {series: Fleet_name, year: Time, observed: Obs, predicted: Exp}
  estimates:
    - file: ../../../../shared/real/marlin/runs/*/kobe.csv
      columns: {b_bmsy: B.Bmsy}
      where: {Year: 2022}
      keep: []
    - file: ../../../../shared/real/marlin/runs/*/f.csv
      columns: {f_fmsy: Value, f_fmsy_se: StdDev}
      where: {yr: 2022}
    - file: ../../../../shared/real/marlin/runs/*/ssb.csv
      columns: {ssb: Value, ssb_se: StdDev}
      where: {yr: 2022}
different_data: the runs differ in the composition data that they fit, and in their weights
labels:
  trajectories: Spawning biomass (t)
  ssb: Spawning biomass (t)
  b_bmsy: B / B at MSY
  f_fmsy: F / F at MSY
settings:
  risks: ["b_bmsy < 1", "f_fmsy > 1"]
