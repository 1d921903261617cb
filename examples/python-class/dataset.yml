# Three shapes of a biomass dynamics model, written as one Python class. The data are simulated.
#   ensemble-book build examples/python-class --trust
format: 1
title: Biomass dynamics models as a Python class
simulated: true
labels:
  OFL: OFL (tonnes)
assessment:
  data: fishery.csv
  time_limit: 60
  models:
    Fox: {python: "biomass.py:PellaTomlinson", options: {shape: 1}}
    Schaefer: {python: "biomass.py:PellaTomlinson", options: {shape: 2}}
    Skewed: {python: "biomass.py:PellaTomlinson", options: {shape: 3}}
settings:
  ccda: {simulations: 100}
