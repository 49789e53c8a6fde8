"""Estimation and sweeps for any model, as functions over the protocols."""
