"""Writing a table as a data file."""

import re
import warnings
from pathlib import Path

import pandas as pd
from pandas.errors import InvalidColumnName

from fert.core.errors import InputError
from fert.core.export import to_csv
from fert.core.files import PathLike, write_text, writing


def write_table(table: pd.DataFrame, file: PathLike) -> None:
    """Write CSV, Stata or Parquet, by the file's ending."""
    match Path(file).suffix.lower():
        case ".csv":
            write_text(file, to_csv(table))
        case ".dta":
            with writing(file) as scratch, warnings.catch_warnings():
                warnings.simplefilter("error", InvalidColumnName)
                try:
                    table.to_stata(scratch, write_index=False, version=118)
                except InvalidColumnName as refusal:
                    names = ", ".join(re.findall(r"(\S+) +->", str(refusal)))
                    raise InputError(
                        f"Stata reserves the name {names}; write .csv or .parquet"
                    ) from None
        case ".parquet":
            with writing(file) as scratch:
                table.to_parquet(scratch, index=False)
        case _:
            raise InputError(f"cannot write {str(file)!r}: end it in .csv, .dta or .parquet")
