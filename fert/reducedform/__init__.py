"""Regression estimators on a DataFrame."""
