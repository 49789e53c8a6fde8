"""A file's name promises a format. We write that format, or refuse before the work starts."""

from collections.abc import Collection
from pathlib import Path

from fert.core.errors import InputError
from fert.core.files import PathLike, as_folder, as_output

_REPORTS = (".html", ".htm", ".docx", ".tex", ".txt")
_FORMATS = {
    *_REPORTS,
    *(".doc", ".odt", ".rtf", ".pdf", ".md", ".qmd", ".rmd", ".rst", ".typ", ".ipynb", ".epub"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".pptx", ".ppt", ".odp", ".pages", ".numbers"),
    *(".csv", ".tsv", ".json", ".jsonl", ".xml", ".toml", ".yaml", ".yml", ".db", ".sqlite"),
    *(".dta", ".sav", ".sas7bdat", ".xpt", ".rds", ".rdata", ".parquet", ".feather", ".pkl"),
    *(".png", ".svg", ".jpg", ".jpeg", ".gif", ".eps", ".tif", ".tiff", ".zip", ".gz", ".tar"),
}


def _promises_other(name: PathLike, formats: Collection[str]) -> bool:
    """Any other ending, as in `run.v2`, is just a part of the name."""
    ending = Path(name).suffix.lower()
    return ending in _FORMATS and ending not in formats


def as_report(file: PathLike) -> Path:
    if _promises_other(file, _REPORTS):
        raise InputError(
            f"cannot write the report {str(file)!r}: its name must end in .html, .docx (Word), "
            ".tex (LaTeX) or .txt"
        )
    return as_output(file)


def as_parameter_file(file: PathLike) -> Path:
    if _promises_other(file, (".toml", ".txt")):
        raise InputError(f"cannot write {str(file)!r}: a parameter file's name must end in .toml")
    return as_output(file)


def as_result_folder(folder: PathLike) -> Path:
    if _promises_other(folder, ()) and not Path(folder).expanduser().is_dir():
        raise InputError(
            f"a result is saved as a folder of JSON and CSV files, but {str(folder)!r} is the name "
            f"of a file. Use a name such as {Path(folder).stem!r}. For one file, use --report or "
            "--format csv"
        )
    return as_folder(folder)
