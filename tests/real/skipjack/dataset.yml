# An evaluation of 4 procedures on 9 operating models, from Blue-Matter/Slick.
format: 1
title: Weighting the operating models for western Atlantic skipjack
inputs:
  models:
    file: ../../../../shared/real/skipjack/om_design.csv
    columns: {model: om}
    drop: [Type]
  trajectories:
    file: ../../../../shared/real/skipjack/historical_first_mp.csv.gz
    columns: {model: om, value: SSB/SSB_MSY}
  projections:
    file: ../../../../shared/real/skipjack/projection.csv.gz
    columns: {model: om, procedure: mp}
    drop: [Removals]
labels:
  trajectories: SSB / SSB at MSY
  TAC: TAC (t)
settings:
  risks: ["SSB/SSB_MSY > 1 and F/F_MSY < 1", "SSB/SSB_MSY > 1", "F/F_MSY < 1"]
