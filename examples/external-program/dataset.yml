# Two depletion estimators of the squid left after a season, run as a program. The data are simulated.
#   ensemble-book build examples/external-program --trust
# "{python}" is the Python that runs ensemble-book; an ADMB executable would stand in its place.
format: 1
title: Depletion estimators as an external program
simulated: true
labels:
  escapement: Escapement (thousands)
assessment:
  data: season.csv
  time_limit: 30
  models:
    Leslie:
      fit: ["{python}", depletion.py, fit, leslie]
      simulate: ["{python}", depletion.py, simulate, "{seed}"]
      keep: fitted.json
    DeLury:
      fit: ["{python}", depletion.py, fit, delury]
      simulate: ["{python}", depletion.py, simulate, "{seed}"]
      keep: fitted.json
settings:
  ccda: {simulations: 100, quantity: escapement}
