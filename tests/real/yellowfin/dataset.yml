# 100 bootstraps of each of 5 models, from flr/kobe.
format: 1
title: Combining five assessments of Atlantic yellowfin
inputs:
  trajectories:
    file: ../../../../shared/real/yellowfin/draws.csv.gz
    columns: {model: [method, scenario], sim: iter, value: stock}
  draws:
    file: ../../../../shared/real/yellowfin/draws.csv.gz
    columns: {model: [method, scenario], draw: iter}
labels:
  trajectories: B / B at MSY
  stock: B / B at MSY
  harvest: F / F at MSY
settings:
  risks: ["stock < 1", "harvest > 1"]
