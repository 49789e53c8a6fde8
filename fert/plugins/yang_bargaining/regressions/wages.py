"""Table 5: each spouse's wage equation, and the AR(1) process in its residuals (Appendix C)."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fert import Fit, InputError
from fert.plugins.yang_bargaining.economics import FIRST_AGE, PERIODS, REFORM_YEAR, period_at
from fert.plugins.yang_bargaining.regressions import panel
from fert.toolkit import Sample, inverse_mills, side_by_side

_SLOPES = ("age", "age_squared", "high_school", "college", "strict", "post", "reform")
_TERMS = [f"wage_{name}" for name in _SLOPES]
_SHOCKS = ["persistence", "shock_variance", "error_variance"]


class Options(panel.ByStrictness, panel.ByHousehold):
    roles: ClassVar = panel.roles(
        "household",
        "year",
        "province",
        "strict",
        "female",
        "age",
        "education",
        "wage",
        "traditional",
    )


class WageProcess(panel.OnPanel):
    Specification = Options

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        needed = ["household", "year", "strict", "female", "age", "education"]
        sample = panel.complete(spec.classify(data), needed, ["wage", "traditional"])
        sample.keep(~(sample.data.wage < 0), "negative wage")
        panel.require_couples(rows := sample.data)
        age = panel.age_at_reform(rows, female=1) + rows.year - REFORM_YEAR
        t, post, school = period_at(age) + 1, rows.year >= REFORM_YEAR, rows.education
        values = t, t**2, school == 1, school == 2, rows.strict, post, rows.strict * post
        sample.data = rows.assign(
            **{term: 1.0 * x for term, x in zip(_TERMS, values, strict=True)},
            traditional=panel.of_spouse(rows, rows.traditional, female=0),
            works=(rows.wage > 0).astype(int),
        )
        sample.keep((age >= FIRST_AGE) & (t <= PERIODS), "no wife aged 20 to 41 at the wave")
        sample.select(spec)
        later = sample.data.sort_values("year").duplicated(["household", "female", "wage_age"])
        sample.keep(~later.sort_index(), "a second wave in a two-year period")
        fits = {spouse: _process(sample, spec, spouse) for spouse in ("wife", "husband")}
        fit = side_by_side(fits)
        saved = {
            f"{row['term']}_{row['equation']}": row["estimate"]
            for row in fit.coefficients.to_dict("records")
            if row["equation"] in fits and row["term"] != "lambda"
        }
        dropped = {**sample.dropped, **fit.dropped}
        notes, parameters = [*fit.notes, *sample.notes], (panel.MODEL, saved)
        return replace(fit, dropped=dropped, notes=notes, covariance=None, parameters=parameters)


def _process(sample: Sample, spec: Options, spouse: str) -> Fit:
    """Wives take Heckman's two steps, with the husband's traditional view excluded from wages."""
    rows = sample.data[sample.data.female == int(spouse == "wife")]
    if rows.empty:
        raise InputError(f"the sample has no {spouse}, and the wage process needs both spouses")
    options = spec.shared(cluster="household") | {"outcome": "log(wage)", "regressors": _TERMS}
    selected = spouse == "wife" and not rows.works.all()
    if selected:
        options |= {"selected": "works", "selection_regressors": [*_TERMS, "traditional"]}
    fit = sample.regress("heckman" if selected else "ols", rows, **options)
    rows = rows.dropna(subset="traditional") if selected else rows
    estimates = fit.coefficients.set_index(["equation", "term"]).estimate
    beta, workers = estimates["log(wage)"], rows[rows.works == 1].assign(constant=1.0)
    weights = Sample(workers).values(spec.weights) if spec.weights else np.ones(len(workers))
    hidden = 0.0
    if selected:
        index = workers[estimates["selection"].index] @ estimates["selection"]
        workers["lambda"] = ratio = inverse_mills(index)
        hidden = beta["lambda"] ** 2 * np.average(ratio * (ratio + index), weights=weights)
    residuals = np.log(workers.wage) - workers[beta.index] @ beta
    parts = _shocks(workers.assign(residual=residuals), weights, hidden, spouse)
    shocks = spec.means(sample, {("log(wage)", name): parts[name] for name in _SHOCKS})

    notes = list(fit.notes)
    if spouse == "wife" and not selected:
        notes.append("Every wife has a wage, so there is no selection step.")
    if abs(shocks.estimate[0]) >= 1 or (shocks.estimate[1:] < 0).any():
        notes.append("The residuals fit no stationary AR(1); the model will refuse these values.")
    table = fit.coefficients
    table = table.assign(term=table.term.replace("constant", "wage_intercept"))
    return replace(fit, coefficients=pd.concat([table, shocks]), notes=notes)


def _shocks(
    rows: pd.DataFrame, weights: NDArray[np.float64], hidden: float, spouse: str
) -> pd.DataFrame:
    """ρ, σ²_ξ and σ²_ε from the autocovariances of the residuals at zero, one and two periods.

    Each row gets the estimates plus its influence on them, so the columns' weighted means are the
    estimates, and the errors of those means are theirs. `hidden` is the variance of the persistent
    shock that selection into work takes from view.
    """
    u = rows.set_index(["household", "wage_age"]).residual
    earlier = [pd.MultiIndex.from_arrays([rows.household, rows.wage_age - lag]) for lag in range(3)]
    products = np.column_stack([u.to_numpy() * u.reindex(keys).to_numpy() for keys in earlier])
    shares = np.average(~np.isnan(products), axis=0, weights=weights)
    if not shares.all():
        raise InputError(
            f"no {spouse} has wages both two and four years apart; ρ needs three waves"
        )
    m0, m1, m2 = moments = np.average(np.nan_to_num(products), axis=0, weights=weights) / shares
    rho, seen = m2 / m1, m1**2 / m2
    estimates = [rho, (seen + hidden) * (1 - rho**2), m0 - seen]
    d_rho, d_seen = np.array([[0, -rho / m1, 1 / m1], [0, 2 / rho, -1 / rho**2]])
    d_shock = d_seen * (1 - rho**2) - 2 * rho * (seen + hidden) * d_rho
    jacobian = np.array([d_rho, d_shock, [1, 0, 0] - d_seen])
    influence = np.nan_to_num(products - moments) / shares @ jacobian.T
    return pd.DataFrame(estimates + influence, rows.index, _SHOCKS)
