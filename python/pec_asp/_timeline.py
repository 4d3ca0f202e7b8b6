"""Each fluent's distribution over time."""

from __future__ import annotations

import json
import os
from array import array
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from . import _native
from ._tables import instant_list, pandas_index

MOST_ROWS_SHOWN = 60


class Episode(NamedTuple):
    """A longest run of instants in which a value is likely. It includes `last`."""

    fluent: str
    value: str
    first: float | str
    last: float | str
    peak: float
    case: str | None = None


class Timeline:
    """The probability of each value of each fluent at every instant. In a notebook it shows as its plot."""

    def __init__(self, native: _native.Timelines, continuous: Callable[[], _native.Timelines]) -> None:
        self._native = native
        self._continuous = continuous
        self.log10_evidence: float | None = native.log10_evidence()

    def to_dict(self) -> dict[str, list[Any]]:
        """Columns: `case` if there are cases, `instant`, and one for each `Fluent=Value`."""
        headings = self._native.headings()
        columns: dict[str, list[Any]] = {}
        for number, case in enumerate(self._native.cases()):
            instants = instant_list(*self._native.instants(number))
            cells = array("d", self._native.probabilities(number))
            if case is not None:
                columns.setdefault("case", []).extend([case] * len(instants))
            columns.setdefault("instant", []).extend(instants)
            for position, heading in enumerate(headings):
                columns.setdefault(heading, []).extend(cells[position :: len(headings)])
        return columns

    def to_pandas(self) -> Any:
        """An instant a row, and a column for each `Fluent=Value`. With cases, the index has those too."""
        import numpy
        import pandas

        def frame(number: int) -> Any:
            index = pandas_index(*self._native.instants(number))
            cells = numpy.frombuffer(self._native.probabilities(number)).reshape(len(index), -1)
            return pandas.DataFrame(cells, index=index, columns=self._native.headings(), copy=False)

        cases = self._native.cases()
        if cases == [None]:
            return frame(0)
        return pandas.concat([frame(number) for number in range(len(cases))], keys=cases, names=["case"])

    def to_polars(self) -> Any:
        """The columns of `to_dict`."""
        import polars

        return polars.DataFrame(self.to_dict())

    def episodes(self, threshold: float) -> list[Episode]:
        """The longest runs in which a value other than `false` has at least this probability, by their starts."""
        if not 0 < threshold <= 1:
            raise ValueError("the threshold must be above 0, and at most 1")
        found = json.loads(self._continuous().episodes(threshold))["episodes"]
        return [Episode(own["fluent"], own["value"], own["from"], own["to"], own["peak"], own.get("case")) for own in found]

    def plot(self, path: str | os.PathLike[str], *, case: str | None = None) -> None:
        """Draws it in an SVG or a PNG file."""
        cases = self._native.cases()
        if case not in cases:
            raise ValueError(f"case must be one of {cases}")
        Path(path).write_bytes(self._continuous().picture(cases.index(case), Path(path).suffix[1:].lower()))

    def to_text(self, format: str = "text", *, digits: int = 6) -> str:
        """What the command line prints, as `text`, `json` or `csv`."""
        return self._native.text(format, digits)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        rows = self._native.rows()
        if rows <= MOST_ROWS_SHOWN:
            return self.to_text(digits=3).rstrip()
        return f"<Timeline of {rows:,} rows and {len(self._native.headings()):,} columns>"

    def _repr_svg_(self) -> str | None:
        return self._continuous().picture(0, "svg").decode() if self._native.cases() == [None] else None
