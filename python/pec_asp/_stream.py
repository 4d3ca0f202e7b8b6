"""Filtering: the distribution after each instant, as rows arrive."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from . import _native
from ._tables import label, named_columns


class Snapshot(NamedTuple):
    """The distribution at `holds_at`, once `instant` has closed."""

    instant: float | str
    holds_at: float | str
    distribution: dict[str, dict[str, float]]


def _line(cells: Iterable[object]) -> str:
    texts = (label(cell).replace('"', '""').replace("\n", " ") for cell in cells)
    return ",".join(f'"{text}"' if any(mark in text for mark in ',";|\t') else text for text in texts)


class Stream:
    """Takes rows in order of time. An instant closes when a later one arrives.

    A faulty row raises `Error` and is skipped. The stream goes on, and the next call gives what had closed.
    """

    def __init__(self, native: _native.Stream) -> None:
        self._native = native
        self._header = ""

    def _lines(self, row: Any) -> Iterator[str]:
        if isinstance(row, str):
            self._header = ""
            yield from row.splitlines() or [""]
            return
        if hasattr(row, "columns"):
            columns = named_columns(row)
            headings, rows = [own for own, _ in columns], list(zip(*(values for _, values in columns)))
        elif isinstance(row, Mapping) or hasattr(row, "keys"):
            headings, rows = list(row.keys()), [tuple(row[key] for key in list(row.keys()))]
        else:
            headings, rows = ["instant", "action", "probability"], [tuple(row)]
        header = _line(headings)
        if header != self._header:
            yield header
        self._header = header
        yield from map(_line, rows)

    def _closed(self, lines: list[str] | None) -> list[Snapshot]:
        return [Snapshot(**json.loads(line)) for line in self._native.feed(lines).splitlines()]

    def feed(self, row: Any = None, /, **cells: object) -> list[Snapshot]:
        """Takes a row, and gives the instants that have closed.

        A row is keywords or a dict, such as `instant=3, Yawn=0.7`; a tuple `(3, "Yawn", 0.7)`; a frame of several; or
        any lines that `pec-asp stream` takes. One row holds either actions or observations.
        """
        return self._closed(list(self._lines(cells if row is None else row)))

    def flush(self) -> list[Snapshot]:
        """Closes the instant that rows are arriving for."""
        return self._closed([""])

    def finish(self) -> list[Snapshot]:
        """Closes all that is left: that instant, ranges, and the domain's own narrative."""
        return self._closed(None)

    def __repr__(self) -> str:
        return "<Stream>"
