"""One package per paper, and the built-in policies and estimators."""
