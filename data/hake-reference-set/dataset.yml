# The published numbers of MARAM/IWS/2017/Hake/P9, and of Vrancken and Butterworth (2017).
format: 1
title: The South African hake Reference Set
inputs:
  # Table A.1, with the negative log-likelihoods of Table 3, relative to the best model.
  models: models.csv
  proximity: hake-mds-table1-proximity.csv
papers: [hake-mds, hake-cpue]
published:
  distances: hake-mds-table2-distances.csv
  weights: hake-weights.csv
