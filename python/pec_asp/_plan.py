"""Plans."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

from ._answers import fraction

DomainT = TypeVar("DomainT")


class Plan(Generic[DomainT]):
    """The best plan. It shows as its statements, and `float()` gives its worth, or the probability of its goal."""

    def __init__(self, record: str, read: Callable[[str], DomainT]) -> None:
        fields = json.loads(record)
        self._read = read
        self.text: str = fields["plan"]
        self.value: float = fields["value"]
        #: The exact value. None where floats were used.
        self.fraction = fraction(fields["exact"])
        self.sees: str = fields["sees"]

    @cached_property
    def domain(self) -> DomainT:
        """The domain with the plan beside it."""
        return self._read(self.text)

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        return self.text.rstrip("\n")
