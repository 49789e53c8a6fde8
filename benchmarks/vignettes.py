"""The dynamic bivariate probit's likelihood and gradient, against SciPy and with size."""

import numpy as np
from harness import show, timed
from scipy.stats import multivariate_normal

from fert.reducedform.estimators.panel.dynamic import Dynamic, problem
from fert.surveys.vignettes.simulation import simulate

PAPER = 1822


def pairs(respondents):
    """Appendix E's specification on simulated answers."""
    data = simulate("goldstein_us", respondents)
    data["partner_wage"] = (data.partner_earnings / data.partner_hours).fillna(0)
    spec = Dynamic(
        outcome=("children>1", "hours>120"),
        regressors=("wage", "partner_hours", "partner_wage", "allowance", "costly_care"),
        initial=("wage", "costly_care"),
    )
    return problem(spec.sample(data), spec).pairs


def with_scipy(task, theta):
    """The log likelihood, with one call to SciPy for each value that the correlation takes."""
    c, z = np.moveaxis(task.channels @ theta, 2, 0)[..., None], task.effects[:, None]
    points = np.stack([c[0] + z * c[3], c[1] + z * c[4]], axis=-1)
    rho, p = np.tanh(c[2, ..., 0]), np.empty(points.shape[:-1])
    for r in np.unique(rho):
        p[rho == r] = multivariate_normal.cdf(points[rho == r], cov=[[1, r], [r, 1]])
    return np.log(p.prod(axis=1) @ task.masses).sum()


small, large = pairs(PAPER), pairs(10 * PAPER)
size = small.channels.shape[-1]
theta = 0.3 / abs(small.channels).max(axis=(0, 1, 2))
assert np.isclose(with_scipy(small, theta), small.likelihood(theta)[0].sum())
ours = timed(lambda: small.likelihood(theta), 10)
# Forward differences need one value, and one more for each parameter.
theirs = (size + 1) * timed(lambda: with_scipy(small, theta), 1)
show(
    f"Dynamic probit, 1,822 x 4: likelihood and gradient against {size + 1} values from SciPy",
    theirs / ours,
    "x faster",
    at_least=50,
)
growth = timed(lambda: large.likelihood(theta), 3) / ours
show("Dynamic probit: time at ten times that size", growth, "x", at_most=12)
