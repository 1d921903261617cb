"""Fishery models, and the protocol by which a CCDA runs your own."""
