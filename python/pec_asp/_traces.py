"""The likeliest traces."""

from __future__ import annotations

import json
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

from . import _native
from ._answers import fraction
from ._tables import pandas_index

MOST_LINES_SHOWN = 60


def _abridged(text: str) -> str:
    lines = text.rstrip().split("\n", MOST_LINES_SHOWN)
    return "\n".join(lines if len(lines) <= MOST_LINES_SHOWN else [*lines[:-1], "  ..."])


class Traces:
    """A sequence of `Trace`, the likeliest first."""

    def __init__(self, native: _native.Traces, fluents: dict[str, list[str]]) -> None:
        self._native = native
        self._fluents = fluents
        self._figures = native.figures()
        self.log10_evidence: float | None = native.log10_evidence()

    @cached_property
    def _records(self) -> list[dict[str, Any]]:
        return list(json.loads(self.to_text("json"))["traces"])

    def to_text(self, format: str = "text", *, digits: int = 6) -> str:
        """What the command line prints, as `text`, `json` or `csv`."""
        return self._native.text(format, digits)

    def __len__(self) -> int:
        return len(self._figures)

    def __getitem__(self, rank: int) -> Trace:
        return Trace(self, range(len(self))[rank])

    def __iter__(self) -> Iterator[Trace]:
        return (self[rank] for rank in range(len(self)))

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return _abridged(self.to_text())


class Trace:
    """One way that things can go. `float()` gives its probability, in the light of the evidence."""

    def __init__(self, traces: Traces, rank: int) -> None:
        self._traces = traces
        self._rank = rank
        self.probability, self._exact, self.log10 = traces._figures[rank]

    @property
    def fraction(self) -> Fraction | None:
        """The exact probability. None where floats were used."""
        return fraction(self._exact)

    @property
    def initial(self) -> dict[str, str]:
        """The value of each fluent at the start."""
        return dict(self._traces._records[self._rank]["initial"])

    @property
    def steps(self) -> list[dict[str, Any]]:
        """Each instant at which anything happens, with the fields of the command line's JSON."""
        return list(self._traces._records[self._rank]["steps"])

    @property
    def final(self) -> dict[str, str]:
        """The value of each fluent at the end."""
        return dict(self._traces._records[self._rank]["final"])

    def to_pandas(self) -> Any:
        """An instant a row, and the value of each fluent in a column. Where nearly all are idle, only the changes."""
        import numpy
        import pandas

        instants, cells = self._traces._native.states(self._rank)
        index = pandas_index(*instants)
        codes = numpy.frombuffer(cells, "int32").reshape(len(index), -1)
        fluents = enumerate(self._traces._fluents.items())
        columns = {name: pandas.Categorical.from_codes(codes[:, own], values) for own, (name, values) in fluents}
        return pandas.DataFrame(columns, index=index)

    def __float__(self) -> float:
        return self.probability

    def __repr__(self) -> str:
        return _abridged(self._traces.to_text().split("\n\n")[self._rank])
