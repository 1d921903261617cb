# Simulated: an invented billfish-like stock, assessed by the 27 models of design.yml.
# `python data/capam-simulated/regenerate.py` writes the three tables again.
format: 1
title: A simulated billfish
simulated: true
inputs:
  models:
    file: models.csv
    columns: {Growth rate: k, Natural mortality: M, Steepness: steepness}
  estimates: estimates.csv
  correlations: correlations.csv
labels:
  depletion: B/B0
settings:
  risks: ["b_bmsy < 1", "f_fmsy > 1", "depletion < 0.2"]
