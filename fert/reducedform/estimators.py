"""The generic estimators. Each can be called: `ols(data, outcome="y", regressors="a,b")`."""

from fert.reducedform.event_study import event_study
from fert.reducedform.instrumental import iv
from fert.reducedform.limited import heckman, probit, tobit
from fert.reducedform.linear import ddd, did, ols
from fert.reducedform.poisson import poisson

__all__ = ["ddd", "did", "event_study", "heckman", "iv", "ols", "poisson", "probit", "tobit"]
