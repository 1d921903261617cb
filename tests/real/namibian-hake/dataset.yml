# The 2026 runs of jimianelli/NamibianHake. One of them wrote no series.
format: 1
title: Weighting the 2026 runs of the Namibian hake assessment
include: ["m26*"]
inputs:
  models:
    file: ../../../../shared/real/namibian-hake/model_diagnostics_2026.csv
    columns: {model: Directory, neg_log_lik: Objective, max_gradient: Maximum_gradient}
    keep: [Status]
  trajectories:
    file: ../../../../shared/real/namibian-hake/runs/m26*/nh_out.csv
    where: {Variable: SSB}
  estimates:
    file: ../../../../shared/real/namibian-hake/runs/m26*/nh_out.csv
    columns: {quantity: Variable, b_bmsy: Cur_Bmsy, depletion: Cur_B0}
    where: {Variable: [Cur_Bmsy, Cur_B0]}
    drop: [Year]
labels:
  trajectories: Spawning biomass (kt)
  b_bmsy: B / B at MSY
  depletion: B / unfished B
settings:
  risks: ["b_bmsy < 1", "depletion < 0.2"]
