"""The names under which the papers' regressions import these estimators."""

from fert.reducedform.estimators.binary import mills, probit
from fert.reducedform.estimators.heckman import heckman
from fert.reducedform.estimators.tobit import tobit

__all__ = ["heckman", "mills", "probit", "tobit"]
