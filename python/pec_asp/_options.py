"""What several methods take."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, time
from typing import NamedTuple


class Settings(NamedTuple):
    engine: str = "auto"
    arithmetic: str = "auto"
    memory_limit: str = "4GiB"
    max_traces: int = 100_000_000
    samples: int | None = None
    precision: float | None = None
    confidence: float = 0.95
    seed: int = 0


def texts(given: str | Iterable[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or [])


def instant(value: object) -> str:
    return value.isoformat() if isinstance(value, (date, time)) else str(value)


def instants(at: object) -> list[str]:
    """One instant, a text such as `1,5..9`, or several of either."""
    if at is None:
        return []
    if isinstance(at, range) and at.step == 1 and at:
        return [f"{at[0]}..{at[-1]}"]
    if isinstance(at, Iterable) and not isinstance(at, str):
        return [",".join(map(instant, at))]
    return [instant(at)]
