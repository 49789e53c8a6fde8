"""Pages as self-contained HTML."""

import base64
import io
from importlib.metadata import version
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from fert.report.page import Page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_templates = Environment(
    loader=PackageLoader("fert.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def fragment(page: Page) -> str:
    """For a notebook."""
    return _templates.get_template("body.html").render(page=page, image="")


def report(page: Page, figure: "Figure | None", command: str) -> str:
    """A whole page that loads nothing from anywhere else."""
    image, width = io.BytesIO(), 0
    if figure is not None:
        figure.savefig(image, format="png", dpi=192)
        width = round(96 * figure.get_figwidth())  # so that its text is as large as the page's
    return _templates.get_template("report.html").render(
        page=page,
        image=base64.b64encode(image.getvalue()).decode(),
        width=width,
        command=command,
        version=version("fert"),
    )
