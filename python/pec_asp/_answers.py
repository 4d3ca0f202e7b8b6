"""Probabilities."""

from __future__ import annotations

import json
from decimal import Decimal
from fractions import Fraction
from typing import Any


def fraction(text: str | None) -> Fraction | None:
    """By way of `Decimal`, since `int` refuses a text of thousands of digits."""
    return None if text is None else Fraction(*(int(Decimal(part)) for part in text.split("/")))


class Answer:
    """The answer to a query. `float()` gives the probability, and it shows as its h-proposition."""

    def __init__(self, fields: dict[str, Any], text: str) -> None:
        self._fields = fields
        self._text = text
        self.query: str = fields["query"]
        self.case: str | None = fields.get("case")
        #: The logarithm, which stays right below the range of a float. None for 0.
        self.log10: float | None = fields["log10"]
        self.log10_evidence: float | None = fields.get("log10_evidence")
        #: Where floats were used, a bound on the error as a share of the probability.
        self.relative_error: float | None = fields.get("relative_error")
        #: For a claim, whether it is met.
        self.entailed: bool | None = fields.get("entailed")
        #: For an estimate from samples.
        self.interval: tuple[float, ...] | None = tuple(fields["interval"]) if "interval" in fields else None
        #: Where weights are known only within bounds, the least and the greatest probability.
        self.bounds: tuple[float, ...] | None = tuple(fields["bounds"]) if "bounds" in fields else None

    @property
    def fraction(self) -> Fraction | None:
        """The exact value. None where floats or samples were used."""
        return fraction(self._fields["exact"])

    @property
    def exact_bounds(self) -> tuple[Fraction | None, ...] | None:
        """The `bounds` as fractions. None where floats were used."""
        ends = self._fields.get("exact_bounds")
        return tuple(map(fraction, ends)) if ends else None

    def to_dict(self) -> dict[str, Any]:
        """The fields of the command line's JSON."""
        return dict(self._fields)

    def __float__(self) -> float:
        if self.bounds:
            raise ValueError(f"{self.query} has no one probability: see `bounds`")
        return float(self._fields["probability"])

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else self._text

    def __repr__(self) -> str:
        return self._text


def answers(records: str, text: str) -> list[Answer]:
    lines = [line for line in text.splitlines() if not line.startswith("//")]
    return [Answer(fields, line) for fields, line in zip(json.loads(records)["results"], lines)]
