"""Expected worth."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import NamedTuple

from ._answers import fraction


class Share(NamedTuple):
    """What one `is-worth` statement earns, with all its copies."""

    statement: str
    worth: float
    fraction: Fraction | None


class Worth:
    """An expected total worth. `float()` gives it."""

    def __init__(self, record: str, text: str) -> None:
        fields = json.loads(record)
        (fields,) = fields.get("results", [fields])
        self._text = text
        self._worth: float = fields["worth"]
        self.case: str | None = fields.get("case")
        #: The exact value. None where floats were used.
        self.fraction = fraction(fields["exact"])
        self.log10_evidence: float | None = fields.get("log10_evidence")
        self.shares = [Share(own["statement"], own["worth"], fraction(own["exact"])) for own in fields["shares"]]

    def __float__(self) -> float:
        return self._worth

    def __repr__(self) -> str:
        return self._text.rstrip("\n")
