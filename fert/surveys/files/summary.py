"""What a data file holds, and the table of means that opens a paper."""

import numpy as np
import pandas as pd

from fert.core.columns import as_numbers, is_periods
from fert.reducedform.inference.covariance import sandwich
from fert.reducedform.sample.design import Design
from fert.reducedform.sample.rows import Array, Sample
from fert.reducedform.sample.terms import is_text, label


def inventory(data: pd.DataFrame) -> pd.DataFrame:
    labels, codes = data.attrs.get("labels", {}), data.attrs.get("value_labels", {})
    table = pd.DataFrame(
        {
            "column": data.columns,
            "label": [labels.get(name, "") for name in data],
            "type": [_type(column) for _, column in data.items()],
            "missing": data.isna().sum().to_numpy(),
            "distinct": data.nunique().to_numpy(),
            "value_labels": [_codes(codes.get(name, {})) for name in data],
        }
    )
    stored = {"label": labels, "value_labels": codes}
    return table.drop(columns=[name for name, found in stored.items() if not found])


def _type(column: pd.Series) -> str:
    kinds = {"i": "integer", "f": "number", "M": "date"}
    return "date" if is_periods(column) else kinds.get(column.dtype.kind, "text")


def _codes(codes: dict[object, str]) -> str:
    shown = [f"{label(code)} {text}" for code, text in codes.items()]
    return "; ".join(shown[:4]) + ("; ..." if len(shown) > 4 else "")


def has_a_mean(column: pd.Series) -> bool:
    """Numbers, also where the reader kept them as text so that 1.1 and 1.10 stay apart."""
    if column.dtype.kind in "mM" or is_text(column):
        return False
    return is_periods(column) or bool(pd.to_numeric(column.dropna(), errors="coerce").notna().all())


def means(sample: Sample, columns: list[str], by: str | None) -> pd.DataFrame:
    """As Stata's `summarize` with analytic weights, for everyone and for each group.

    Under a survey's design each mean also gets its standard error, as from `svy: mean, over()`.
    """
    design = sample.design
    weights, groups = sample.weights, {"all": np.ones(len(sample), bool)}
    if by is not None:
        codes, levels = pd.factorize(sample.variable(by).values(sample.data), sort=True)
        sample.check_size(by, len(levels))
        groups |= {f"{by}={label(level)}": codes == i for i, level in enumerate(levels.tolist())}
    rows = []
    for name in columns:
        values = as_numbers(sample.data[name]).to_numpy()
        for group, members in groups.items():
            known = members & ~np.isnan(values)
            x, w, n = values[known], weights[known], int(known.sum())
            mean = np.average(x, weights=w) if n else np.nan
            variance = np.average((x - mean) ** 2, weights=w) * n / (n - 1) if n > 1 else np.nan
            row = {"column": name, "group": group, "n": n, "mean": mean, "std_dev": variance**0.5}
            if design.strata and n:
                row["std_error"] = _error(w * (x - mean) / w.sum(), known, design)
            rows.append(row)
    header = ["column", "group", "n", "mean", "std_dev", *(["std_error"] if design.strata else [])]
    return pd.DataFrame(rows, columns=header)


def _error(influence: Array, rows: Array, design: Design) -> float:
    """Blank for a group that lies within one sampling unit, where the formula would give zero."""
    units = design.clusters[0][rows]
    if np.ptp(units) == 0:
        return np.nan
    covariance = sandwich(influence[:, None], Design((units,), design.strata), None)
    return float(np.sqrt(covariance.matrix[0, 0]))
