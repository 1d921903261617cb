# A six-factor grid of 360 models, from PacificCommunity/ofp-sam-swo-2025-grid.
format: 1
title: Weighting the southwest Pacific swordfish grid
inputs:
  models:
    file: ../../../../shared/real/swordfish/conv.csv
    columns: {max_gradient: Gradient}
    keep: [CPUE, Steepness, RecProp, Move, DataWts, Natmort]
  trajectories:
    file: ../../../../shared/real/swordfish/tseries.csv.gz
    columns: {value: SB}
  estimates:
    file: ../../../../shared/real/swordfish/refpts.csv
labels:
  trajectories: Spawning biomass (t)
  SBrecent_SBmsy: Recent SB / SB at MSY
  SBrecent_SBF0: Recent SB / SB without fishing
  Frecent_Fmsy: Recent F / F at MSY
settings:
  risks: ["SBrecent_SBmsy < 1", "SBrecent_SBF0 < 0.2", "Frecent_Fmsy > 1"]
