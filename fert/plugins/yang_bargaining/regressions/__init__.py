"""The paper's empirical work, as estimators on a person-wave panel."""
