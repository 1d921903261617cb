# Tables 1 and 2 of Ross-Gillespie and Butterworth, on the catch-at-length likelihood for hake.
format: 1
title: Catch at length in the hake assessment
inputs:
  length_groups:
    file: hake-cal-table1-groups.csv
    # A survey has the same name with the sexes together and apart.
    columns: {series: [data_type, series]}
papers: [hake-cal]
published:
  groups: hake-cal-table1-groups.csv
  runs: hake-cal-table2-runs.csv
