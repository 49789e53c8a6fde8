"""Covariances, tests and tables of coefficients."""
