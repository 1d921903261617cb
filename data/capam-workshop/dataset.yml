# The numbers on the slides of Ducharme-Barth and Vincent (2022). The model output behind their two
# case studies is not public, so this dataset has no inputs.
format: 1
title: Building and combining ensembles
papers: [capam]
published:
  survey: capam-survey.csv
  examples: capam-examples.csv
  factorial: capam-factorial.csv
  swordfish_risk: capam-swordfish-risk.csv
  blue_shark_sources: capam-blue-shark-sources.csv
  blue_shark_models: capam-blue-shark-models.csv
