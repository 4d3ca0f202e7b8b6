"""Weights that have been learnt."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

DomainT = TypeVar("DomainT")


class Weight(NamedTuple):
    """One `?`. Its outcome is expected to have come about `expected_count` times in `expected_draws`."""

    file: str
    line: int
    weight: float
    expected_count: float
    expected_draws: float

    def __float__(self) -> float:
        return self.weight


class Learnt(Generic[DomainT]):
    """What `Domain.learn` found. It shows as the domain's own text, with a number for each `?`."""

    def __init__(self, record: str, read: Callable[[str], DomainT]) -> None:
        fields = json.loads(record)
        self._read = read
        self.text: str = fields["domain"]
        #: In the order of the text.
        self.weights = [Weight(**own) for own in fields["weights"]]
        self.log10_evidence: float = fields["log10_evidence"]
        self.iterations: int = fields["iterations"]
        self.converged: bool = fields["converged"]

    @cached_property
    def domain(self) -> DomainT:
        """The domain with these weights, and with the tables and options that it was learnt with."""
        return self._read(self.text)

    def __repr__(self) -> str:
        return self.text.rstrip("\n")
