# An invented design for a simulated stock: a tree in which natural mortality depends on growth,
# crossed with three values of steepness.
format: 1
tree:
  k:
    0.16: {weight: 0.25, M: {0.15: 0.4, 0.2: 0.5, 0.25: 0.1}}
    0.2: {weight: 0.5, M: {0.15: 0.2, 0.2: 0.6, 0.25: 0.2}}
    0.24: {weight: 0.25, M: {0.15: 0.1, 0.2: 0.5, 0.25: 0.4}}
factorial:
  steepness: {0.65: 0.25, 0.8: 0.5, 0.95: 0.25}
