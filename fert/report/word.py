"""Pages as Word documents, with tables that can be edited and pasted into a paper."""

import io
import re
from collections.abc import Sequence
from importlib.metadata import version

import docx
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt
from docx.table import _Cell as Cell
from matplotlib.figure import Figure

from fert.report import layout
from fert.report.page import Grid, Page

_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TEXT_WIDTH = 6.5  # inches
_LETTER = 0.08  # inches, enough for a digit of 9 points in a wide typeface


def report(page: Page, figure: Figure | None, command: str) -> bytes:
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.sections[0].left_margin = document.sections[0].right_margin = Inches(1)
    document.add_heading(_text(page.heading or page.title), 1)
    for line in page.lead:
        document.add_paragraph(_text(line))
    for grid in page.grids:
        _tables(document, grid)
    _section(document, page.notes_title, page.notes)
    if figure is not None:
        figure.savefig(image := io.BytesIO(), format="png", dpi=192)
        document.add_picture(image, width=Inches(min(figure.get_figwidth(), _TEXT_WIDTH)))
    for grid in page.appendix:
        _tables(document, grid)
    _section(document, "Sources", page.citations)
    _section(document, "To make this again", [command])
    document.add_paragraph(f"Made with fert {version('fert')}.")
    document.save(file := io.BytesIO())
    return file.getvalue()


def _text(text: str) -> str:
    return _NOT_XML.sub(" ", text)


def _section(document: Document, heading: str, lines: Sequence[str]) -> None:
    if any(lines):
        document.add_heading(heading, 2)
    for line in filter(None, lines):
        document.add_paragraph().add_run(_text(line)).font.size = Pt(9)


def _tables(document: Document, grid: Grid) -> None:
    for part, widths in layout.parts(grid, int(_TEXT_WIDTH / _LETTER) - layout.GAP):
        _table(document, part, widths)


def _table(document: Document, grid: Grid, widths: Sequence[int]) -> None:
    """Rules above and below, as in a journal. An empty row becomes a rule too."""
    if grid.caption:
        document.add_paragraph(
            _text(grid.caption), "Caption"
        ).paragraph_format.keep_with_next = True
    table = document.add_table(0, len(grid.header))
    lines = [grid.header, *grid.rows]
    for column, letters in zip(table.columns, widths, strict=True):
        column.width = Inches((letters + layout.GAP) * _LETTER)
    for index, line in enumerate(lines):
        if index and not any(line):
            continue
        is_last = index + 1 == len(lines) or not any(lines[index + 1])
        sides = ["top", "bottom"] if index == 0 else ["bottom"] if is_last else []
        for cell, text, right in zip(table.add_row().cells, line, grid.right, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.add_run(_text(text)).font.size = Pt(9)
            paragraph.paragraph_format.space_before = paragraph.paragraph_format.space_after = Pt(1)
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if right else None
            if sides:
                _rule(cell, sides)
    document.add_paragraph()


def _rule(cell: Cell, sides: Sequence[str]) -> None:
    """python-docx has no borders, so they are written as XML."""
    borders, line = OxmlElement("w:tcBorders"), {qn("w:val"): "single", qn("w:sz"): "6"}
    borders.extend(OxmlElement(f"w:{side}", line) for side in sides)
    cell._tc.get_or_add_tcPr().append(borders)  # noqa: SLF001
