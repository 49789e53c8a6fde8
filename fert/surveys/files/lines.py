"""A text file as a stream of UTF-8 blocks, and blocks as rows of cells."""

import codecs
import csv
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from fert.core.errors import InputError
from fert.surveys.files import encodings
from fert.surveys.files.cells import is_number
from fert.surveys.files.layout import Row

BLOCK = 1 << 20  # bytes that are read at a time
TAIL = 1 << 16  # bytes that are held back, so that the last block has the whole footer
_LONGEST_LINE = 1 << 24
_EVIDENCE = 1 << 17  # bytes of lines from which the encoding is guessed


class Block(NamedTuple):
    content: bytes
    """Whole lines that each end in a line feed."""
    last: bool


@dataclass
class Text:
    path: Path
    given: str | None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def _declared(self) -> str | None:
        with self.path.open("rb") as stream:
            return encodings.check(self.given) if self.given else encodings.wide(stream.read(2000))

    @cached_property
    def _guessed(self) -> str:
        """Asked for at the first byte beyond ASCII, so most large files need no second pass."""
        evidence = bytearray()
        with self.path.open("rb") as stream:
            while len(evidence) < _EVIDENCE and (chunk := stream.read(_EVIDENCE)):
                chunk += stream.readline(_LONGEST_LINE)
                if not chunk.isascii():
                    evidence += b"\n".join(x for x in chunk.splitlines() if not x.isascii()) + b"\n"
        encoding = encodings.detect(bytes(evidence))
        self.notes += encodings.stated(encoding, bytes(evidence))
        return encoding

    def _chunks(self) -> Iterator[bytes]:
        decoder = None
        with self.path.open("rb") as stream:
            while chunk := stream.read(BLOCK):
                if decoder is None and not self._declared and b"\0" in chunk:
                    raise InputError("it is not a text file")
                if decoder is None and (self._declared or not chunk.isascii()):
                    encoding = self._declared or self._guessed
                    decoder = codecs.getincrementaldecoder(encoding)()
                try:
                    yield decoder.decode(chunk, not stream.peek(1)).encode() if decoder else chunk
                except UnicodeError:
                    raise encodings.misfit(encoding) from None

    def blocks(self) -> Iterator[Block]:
        held = b""
        for number, chunk in enumerate(self._chunks()):
            held += chunk if number else chunk.removeprefix(codecs.BOM_UTF8)
            limit = max(len(held) - TAIL, 0)
            cut = (held.rfind(b"\n", 0, limit) + 1) or (held.rfind(b"\r", 0, max(limit - 1, 0)) + 1)
            if cut:
                yield Block(_line_feeds(held[:cut]), last=False)
                held = held[cut:]
            elif len(held) > _LONGEST_LINE + TAIL:
                raise InputError(f"a line is longer than {_LONGEST_LINE >> 20} MB, the limit")
        yield Block(_line_feeds(held.rstrip(b"\x1a") + b"\n"), last=True)


def _line_feeds(block: bytes) -> bytes:
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


class Cursor:
    """A place in a text file. It moves by whole blocks, or row by row within a block."""

    def __init__(
        self, blocks: Iterator[Block], delimiter: str, quotes: bool | None, line: int = 1
    ) -> None:
        csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))
        self.delimiter, self.quotes = delimiter, quotes
        self.line, self.at_end = line, False
        self.stray_quotes: list[int] = []
        self._blocks = blocks
        self._waiting: deque[str] = deque()

    def block(self) -> bytes:
        block, self.at_end = next(self._blocks)
        return block

    def rows(self, block: bytes) -> Iterator[Row]:
        """The rows that are not blank. A cell that runs past the block draws in the next one."""
        self._wait_for(block)
        taken: list[str] = []
        reader = self._reader(self._feed(taken))
        while self._waiting:
            try:
                cells = next(reader)
            except csv.Error:
                raise self._never_closed() from None
            if len(taken) > 1 and self._is_stray(taken, cells):
                self.stray_quotes.append(self.line)
                self._waiting.extendleft(filter(None, reversed(taken[1:])))
                cells, taken[1:] = taken[0][:-1].split(self.delimiter), []
                reader = self._reader(self._feed(taken))
            if "".join(cells).strip():
                yield Row(self.line, cells)
            self.line += len(taken)
            taken.clear()

    def _wait_for(self, block: bytes) -> None:
        lines = block.decode().split("\n")[:-1]
        spaced = self.delimiter == " "
        self._waiting.extend(f"{line.strip() if spaced else line}\n" for line in lines)

    def _feed(self, taken: list[str]) -> Iterator[str]:
        while self._waiting or not self.at_end:
            if not self._waiting:
                self._wait_for(self.block())
            taken.append(self._waiting.popleft())
            yield taken[-1]
        taken.append("")  # the file has ended inside a cell

    def _reader(self, lines: Iterator[str], strict: bool = False) -> Iterator[list[str]]:
        return csv.reader(
            lines,
            delimiter=self.delimiter,
            quoting=csv.QUOTE_NONE if self.quotes is False else csv.QUOTE_MINIMAL,
            skipinitialspace=True,
            strict=strict,
        )

    def _is_stray(self, lines: list[str], cells: list[str]) -> bool:
        """A cell may span lines, but a quotation mark in an answer swallows the rows below it.

        Programs that write tabs often leave such marks as they are, so there it is no error.
        """
        rows = [line.split(self.delimiter) for line in lines if line.strip()]
        rowlike = (
            self.quotes is None
            and len({len(row) for row in rows}) == 1
            and len(rows[0]) >= max(len(cells), 2)
        )
        if rowlike and self.delimiter == "\t":
            return True
        try:
            next(self._reader(iter(lines), strict=True))
        except csv.Error:
            raise self._never_closed() from None
        if rowlike and any(all(map(is_number, column)) for column in zip(*rows, strict=True)):
            raise InputError(
                f"quotation marks join lines {self.line} to {self.line + len(lines) - 1}, which "
                "look like separate rows; give --no-quotes if they are, or else --quotes"
            )
        return False

    def _never_closed(self) -> InputError:
        return InputError(
            f"a quotation mark in line {self.line} is never closed; "
            "correct it, or give --no-quotes if such marks are part of the text"
        )
