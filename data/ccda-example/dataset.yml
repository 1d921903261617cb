# The test case of Thompson, "Model averaging by cross-conditional decision analysis": a stock that
# the paper simulated from model 5 of its Appendix B.
format: 1
title: Thompson's example of cross-conditional decision analysis
simulated: true
inputs:
  production_data: ccda-tableB1-data.csv
labels:
  OFL: OFL (arbitrary units)
papers: [ccda]
published:
  models: ccda-models.csv
  pivots: ccda-pivots.csv
  summary: ccda-summary.csv
  relative_risks: ccda-table1-relative-risk.csv
  correlations: ccda-table2-correlations.csv
  mortality: ccda-tableB2-mortality.csv
  parameters: ccda-parameters.csv
