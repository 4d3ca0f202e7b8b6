"""A domain, with a method for each command."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from . import _native
from ._answers import Answer, answers
from ._learnt import Learnt
from ._options import Settings, instant, instants, texts
from ._plan import Plan
from ._stream import Stream
from ._tables import sources
from ._timeline import Timeline
from ._traces import Traces
from ._worth import Worth

if TYPE_CHECKING:
    from typing import TypeAlias

    from ._tables import Source

    Texts: TypeAlias = str | Iterable[str] | None


def load(*paths: str | os.PathLike[str], **options: Any) -> Domain:
    """Reads `.pec` files as one domain. `Domain` lists the options."""
    if not paths:
        raise TypeError("load needs the path of a domain")
    return Domain([os.fsdecode(path) for path in paths], **options)


def parse(text: str, **options: Any) -> Domain:
    """Reads a domain from its text. `Domain` lists the options."""
    return Domain([("<domain>", text)], **options)


class Domain:
    """A checked domain description, from `load` or `parse`.

    `narrative` says what happened and `observations` what was seen. Each is a table, or a list of tables: a path, a
    pandas or Polars frame, or a dict of columns. `set` replaces constants, as in `{"N": 19}`, and `columns` names
    headings by their role, as in `{"instant": "ts"}`. The other options are the command line's.

    Wherever a method takes `given`, that is further evidence: one formula, or several.
    """

    def __init__(
        self,
        domains: list[Source],
        *,
        narrative: Any = None,
        observations: Any = None,
        set: Mapping[str, object] | None = None,
        closed_actions: bool = False,
        tick: str | float | None = None,
        merge: str | None = None,
        dates: str | None = None,
        missing_as: float | str | None = None,
        columns: Mapping[str, str | Iterable[str]] | None = None,
        cases: str | None = None,
        memory_limit: int | str = "4GiB",
    ) -> None:
        self._settings = Settings(memory_limit=str(memory_limit))
        self._reading: dict[str, Any] = {
            "domains": domains,
            "narrative": sources("narrative", narrative),
            "observations": sources("observations", observations),
            "constants": [f"{name}={value}" for name, value in (set or {}).items()],
            "closed_actions": closed_actions,
            "tick": None if tick is None else str(tick),
            "merge": merge,
            "dates": dates,
            "missing_as": None if missing_as is None else str(missing_as),
            "columns": [(role, heading) for role, own in (columns or {}).items() for heading in texts(own)],
            "cases": cases,
        }
        self._session = _native.Session(self._reading)

    def _with(self, domains: list[Source]) -> Domain:
        """Other statements, with the same tables and options."""
        other = copy.copy(self)
        other._reading = {**self._reading, "domains": domains}
        other._session = _native.Session(other._reading)
        return other

    @property
    def fluents(self) -> dict[str, list[str]]:
        """Each fluent, with its values."""
        return dict(self._session.fluents())

    @property
    def actions(self) -> list[str]:
        return self._session.actions()

    def probability(self, query: str, *, given: Texts = None, **options: Any) -> Answer:
        """The answer to one query, such as `[Coin=Heads]@2`. The options are those of `solve`."""
        first, *others = self.solve([query], given=given, **options)
        if others:
            raise ValueError("there is an answer for each case: `solve` gives them all")
        return first

    def solve(
        self,
        queries: Texts = None,
        *,
        given: Texts = None,
        files: Any = None,
        asp: Texts = None,
        engine: str = "auto",
        arithmetic: str = "auto",
        max_traces: int = 100_000_000,
        samples: int | None = None,
        precision: float | None = None,
        confidence: float = 0.95,
        seed: int = 0,
    ) -> list[Answer]:
        """Answers `queries`, then the `files` of queries, then the texts of `asp`; with none, the domain's own.

        `engine` is auto, clingo, forward or sample, and `arithmetic` auto, exact or float. A claim that fails raises
        nothing: see `Answer.entailed`.
        """
        memory_limit = self._settings.memory_limit
        settings = Settings(engine, arithmetic, memory_limit, max_traces, samples, precision, confidence, seed)
        programs: list[Source] = [("<asp>", text) for text in texts(asp)]
        return answers(*self._session.solve(texts(queries), sources("queries", files), programs, texts(given), settings))

    def timeline(self, *, given: Texts = None, at: object = None, fluents: Texts = None) -> Timeline:
        """Each fluent's distribution at every instant, in hindsight if there is evidence.

        `at` narrows the instants, as in `6`, `range(5)` or `"1,5..9"`. In `fluents`, a name without arguments stands
        for all its instances.
        """
        chosen = (texts(given), instants(at), texts(fluents))
        listed = self._session.timeline(*chosen, False, self._settings)

        @lru_cache(maxsize=1)
        def continuous() -> _native.Timelines:
            return listed if at is None else self._session.timeline(*chosen, True, self._settings)

        return Timeline(listed, continuous)

    def traces(
        self,
        top: int | None = 10,
        *,
        given: Texts = None,
        states: bool = False,
        worlds: bool = False,
        engine: str = "auto",
        max_traces: int = 100_000_000,
    ) -> Traces:
        """The `top` likeliest traces, or all if it is None.

        With `worlds`, traces that change the same are merged. With `states`, so are all that pass through the same
        fluent values, which gives Viterbi's answer.
        """
        if states and worlds or engine == "sample" or top is not None and top < 1:
            raise ValueError("traces takes a top from 1 up, an exact engine, and at most one of states and worlds")
        settings = self._settings._replace(engine=engine, max_traces=max_traces)
        granularity = "states" if states else "worlds" if worlds else "traces"
        return Traces(self._session.traces(texts(given), granularity, top, settings), self.fluents)

    def learn(self, *, iterations: int | None = None, seed: int = 0, digits: int = 6) -> Learnt[Domain]:
        """Finds each weight written `?` from the observations of all cases, by expectation maximisation.

        It goes on until the weights settle, or else for at most `iterations` plain rounds.
        """
        record = self._session.learn(iterations, digits, self._settings._replace(seed=seed))
        return Learnt(record, lambda text: self._with([("<learnt>", text)]))

    def worth(self, *, given: Texts = None, arithmetic: str = "auto") -> Worth:
        """The expected total of what the `is-worth` statements earn."""
        first, *others = self.worths(given=given, arithmetic=arithmetic)
        if others:
            raise ValueError("there is a worth for each case: `worths` gives them all")
        return first

    def worths(self, *, given: Texts = None, arithmetic: str = "auto") -> list[Worth]:
        """As `worth`, for each case."""
        return [Worth(*own) for own in self._session.worth(texts(given), self._settings._replace(arithmetic=arithmetic))]

    def plan(self, *, goal: str | None = None, sees: str | None = None, arithmetic: str = "auto") -> Plan[Domain]:
        """Makes the `chosen-at` choices so that the worth is greatest, or the `goal` likeliest.

        The agent `sees` its `readings` if the domain has a sensor, and otherwise the `state`.
        """
        record = self._session.plan(goal, sees, self._settings._replace(arithmetic=arithmetic))
        return Plan(record, lambda text: self._with([*self._reading["domains"], ("<plan>", text)]))

    def translate(self, *, part: str = "all", max_instant: object = None, queries: Texts = None) -> str:
        """The answer set program: `all`, the `domain` or the `axioms`. It keeps the traces that satisfy `queries`."""
        last = None if max_instant is None else instant(max_instant)
        return self._session.translate(part, last, texts(queries), self._settings)

    def check(self, *, strict: bool = False) -> str:
        """Looks for clashes, and sums the domain up. With `strict`, what the paper forbids is an error."""
        return self._session.check(strict, self._settings)

    def export(self, to: str, queries: Texts = None, *, given: Texts = None) -> str:
        """The same model, for `prism` (and Storm) or `problog`."""
        return self._session.export(to, texts(queries), texts(given), self._settings)

    def graph(self, format: str = "dot", *, max_states: int = 100) -> str:
        """The transition function, in `dot` or `mermaid`."""
        return self._session.graph(format, max_states, self._settings)

    def stream(self) -> Stream:
        """Starts to follow performances and observations as they arrive."""
        return Stream(self._session.stream(self._settings))

    def __repr__(self) -> str:
        def some(names: list[str]) -> str:
            return ", ".join(names[:6]) + (f" and {len(names) - 6:,} more" if len(names) > 6 else "")

        return f"<Domain with fluents [{some(list(self.fluents))}] and actions [{some(self.actions)}]>"
