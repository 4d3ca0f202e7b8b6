"""Errors and warnings, as data."""

from __future__ import annotations

import json
import sys
import warnings
from typing import NamedTuple


class Place(NamedTuple):
    """Lines and columns count from 1. In a frame, the header is line 1."""

    file: str
    line: int
    column: int
    label: str


class Diagnostic(NamedTuple):
    """One error or warning. Its `kind` stays from release to release; its wording may not."""

    severity: str
    kind: str
    message: str
    places: list[Place]
    notes: list[str]
    hints: list[str]
    text: str

    def __str__(self) -> str:
        return self.text


class Error(Exception):
    """Bad input, or work that is past a limit. It reads as the command line's message."""

    __module__ = "pec_asp"

    def __init__(self, diagnostics: list[Diagnostic]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = diagnostics

    @property
    def kind(self) -> str:
        """That of the first error."""
        return next(own.kind for own in self.diagnostics if own.severity == "error")

    def __str__(self) -> str:
        return "\n\n".join(own.text for own in self.diagnostics)


class PecWarning(UserWarning):
    """Something that is legal, but probably unmeant."""

    __module__ = "pec_asp"

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic


def _read(text: str, record: str) -> Diagnostic:
    fields = json.loads(record)
    return Diagnostic(**{**fields, "places": [Place(**place) for place in fields["places"]]}, text=text)


def error(diagnostics: list[tuple[str, str]]) -> Error:
    return Error([_read(*own) for own in diagnostics])


def warn(diagnostics: list[tuple[str, str]]) -> None:
    """Blames the first caller outside this package."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    for own in diagnostics:
        warnings.warn(PecWarning(_read(*own)), stacklevel=level)
