"""Estimators for panels in which each respondent answers several times."""
