"""The generic estimators, a file for each."""
