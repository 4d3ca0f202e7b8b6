"""Paths, frames and dicts, as the columns that the native part takes. Neither pandas nor Polars is imported here."""

from __future__ import annotations

import os
from array import array
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from ._options import instant


class Column(NamedTuple):
    """`cells` holds 64-bit numbers if `kind` is whole, real or time, and 32-bit positions among `labels` if coded."""

    heading: str
    kind: str
    cells: bytes
    labels: tuple[str, ...] = ()
    zone: int | None = None


if TYPE_CHECKING:
    from typing import TypeAlias

    Source: TypeAlias = str | tuple[str, str] | tuple[str, list[Column]]


def label(value: object) -> str:
    """Empty for what is missing."""
    is_missing = value is None or type(value).__name__ in ("NAType", "NaTType") or isinstance(value, float) and value != value  # noqa: PLR0124
    return "" if is_missing else instant(value)


def _plain(heading: str, values: Iterable[object]) -> Column:
    if isinstance(values, str):
        raise TypeError(f"the column {heading!r} must be a sequence of cells, not one text")
    values = list(values)
    if all(type(value) is int and abs(value) < 2**63 for value in values):
        return Column(heading, "whole", array("q", values).tobytes())  # type: ignore[type-var]
    codes: dict[str, int] = {}
    cells = array("i", (codes.setdefault(label(value), len(codes)) for value in values))
    return Column(heading, "coded", cells.tobytes(), tuple(codes))


def _minutes_east(first: Any) -> int:
    return int(first.utcoffset().total_seconds() // 60)


def _numpy(heading: str, values: Any) -> Column:
    if values.dtype.kind == "i" or values.dtype.kind == "u" and values.itemsize < 8:
        return Column(heading, "whole", values.astype("int64", copy=False).tobytes())
    if values.dtype.kind == "f":
        # A short float means its shortest decimal, not all the digits of its double.
        doubles = values if values.itemsize == 8 else values.astype(str).astype("float64")
        return Column(heading, "real", doubles.tobytes())
    if values.dtype.kind == "M":
        return Column(heading, "time", values.astype("datetime64[ns]").tobytes())
    return _plain(heading, values.tolist())


def _pandas(heading: str, series: Any) -> Column:
    if getattr(series.dtype, "tz", None) is not None and series.notna().any():
        moments = _numpy(heading, series.dt.tz_convert(None).to_numpy())
        return moments._replace(zone=_minutes_east(series.dropna().iloc[0]))
    if _package(series.dtype) == "numpy" and series.dtype.kind in "iufM":
        return _numpy(heading, series.to_numpy())
    codes, labels = (series.cat.codes, series.cat.categories) if hasattr(series, "cat") else series.factorize()
    return Column(heading, "coded", getattr(codes, "values", codes).astype("int32").tobytes(), tuple(map(label, labels)))


def _polars(heading: str, series: Any) -> Column:
    try:
        import numpy  # noqa: F401
    except ImportError:
        return _plain(heading, series.to_list())
    if getattr(series.dtype, "time_zone", None) and series.null_count() < len(series):
        return _numpy(heading, series.to_numpy())._replace(zone=_minutes_east(series.drop_nulls()[0]))
    if series.dtype.is_float() or series.dtype.is_integer() or hasattr(series.dtype, "time_zone"):
        return _numpy(heading, series.to_numpy())
    import polars

    texts = series.cast(polars.String)
    labels = texts.drop_nulls().unique()
    codes = texts.cast(polars.Enum(labels)).to_physical().cast(polars.Int32).fill_null(-1)
    return Column(heading, "coded", codes.to_numpy().tobytes(), tuple(labels))


def _package(value: object) -> str:
    packages = (kind.__module__.split(".")[0] for kind in type(value).__mro__)
    return next((own for own in packages if own in ("numpy", "pandas", "polars")), "")


def _column(heading: object, values: Any) -> Column:
    if _package(values) == "pandas" and hasattr(values, "to_series"):
        values = values.to_series()
    reader = {"numpy": _numpy, "pandas": _pandas, "polars": _polars}.get(_package(values), _plain)
    return reader(str(heading), values)


def named_columns(table: Any) -> list[tuple[object, Any]]:
    """A pandas frame's index comes first. Without a name, it holds the instants only if no other column does."""
    if isinstance(table, Mapping):
        return list(table.items())
    if _package(table) == "polars" and hasattr(table, "get_columns"):
        return [(series.name, series) for series in table.get_columns()]
    if _package(table) == "pandas" and hasattr(table, "columns"):
        levels = [(name or "", table.index.get_level_values(level)) for level, name in enumerate(table.index.names)]
        named = [(name, values) for name, values in levels if name not in table.columns]
        return [*named, *table.items()]
    raise TypeError(f"a table is a path, a pandas or Polars frame, or a dict of columns, not {type(table).__name__}")


def sources(role: str, tables: Any) -> list[Source]:
    """One table or a list of them."""

    def source(name: str, table: Any) -> Source:
        if isinstance(table, (str, os.PathLike)):
            return os.fsdecode(table)
        return name, [_column(heading, values) for heading, values in named_columns(table)]

    if isinstance(tables, (list, tuple)):
        return [source(f"<{role} {number}>", table) for number, table in enumerate(tables, 1)]
    return [] if tables is None else [source(f"<{role}>", tables)]


def _range(ends: bytearray) -> range:
    first, last = array("q", ends)
    return range(first, last + 1)


def instant_list(kind: str, words: bytearray, shown: list[str]) -> list[Any]:
    if kind == "range":
        return list(_range(words))
    return array("q", words).tolist() if kind == "whole" else [float(own) for own in shown] if kind == "real" else shown


def pandas_index(kind: str, words: bytearray, shown: list[str]) -> Any:
    import numpy
    import pandas

    if kind == "range":
        return pandas.Index(_range(words), name="instant")
    if kind == "whole":
        return pandas.Index(numpy.frombuffer(words, "int64"), name="instant", copy=False)
    values = instant_list(kind, words, shown)
    return pandas.Index(pandas.to_datetime(values) if kind == "date" else values, name="instant")
