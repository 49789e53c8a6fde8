"""What a data file holds, and the table of means that opens a paper."""

import numpy as np
import pandas as pd

from fert.reducedform.sample.rows import Sample
from fert.reducedform.sample.terms import label


def inventory(data: pd.DataFrame) -> pd.DataFrame:
    labels, codes = data.attrs.get("labels", {}), data.attrs.get("value_labels", {})
    kinds = {"i": "integer", "f": "number", "M": "date"}
    table = pd.DataFrame(
        {
            "column": data.columns,
            "label": [labels.get(name, "") for name in data],
            "type": [kinds.get(dtype.kind, "text") for dtype in data.dtypes],
            "missing": data.isna().sum().to_numpy(),
            "distinct": data.nunique().to_numpy(),
            "value_labels": [_codes(codes.get(name, {})) for name in data],
        }
    )
    stored = {"label": labels, "value_labels": codes}
    return table.drop(columns=[name for name, found in stored.items() if not found])


def _codes(codes: dict[object, str]) -> str:
    shown = [f"{label(code)} {text}" for code, text in codes.items()]
    return "; ".join(shown[:4]) + ("; ..." if len(shown) > 4 else "")


def means(sample: Sample, columns: list[str], by: str | None) -> pd.DataFrame:
    """As Stata's `summarize` with analytic weights, for everyone and for each group."""
    weights, groups = sample.weights, {"all": np.ones(len(sample), bool)}
    if by is not None:
        codes, levels = pd.factorize(sample.variable(by).values(sample.data), sort=True)
        sample.check_size(by, len(levels))
        groups |= {f"{by}={label(level)}": codes == i for i, level in enumerate(levels.tolist())}
    rows = []
    for name in columns:
        values = sample.data[name].to_numpy(float)
        for group, members in groups.items():
            known = members & ~np.isnan(values)
            x, w, n = values[known], weights[known], int(known.sum())
            mean = np.average(x, weights=w) if n else np.nan
            variance = np.average((x - mean) ** 2, weights=w) * n / (n - 1) if n > 1 else np.nan
            rows.append((name, group, n, mean, np.sqrt(variance)))
    return pd.DataFrame(rows, columns=["column", "group", "n", "mean", "std_dev"])
