"""Exact reasoning in the Probabilistic Event Calculus.

>>> domain = load("fixtures/coin.pec")
>>> domain.probability("[Coin=Heads]@2")
[Coin=Heads]@2 holds-with-prob 0.51
"""

from ._answers import Answer
from ._diagnostics import Diagnostic, Error, PecWarning, Place
from ._domain import Domain, load, parse
from ._learnt import Learnt, Weight
from ._native import VERSION
from ._plan import Plan
from ._stream import Snapshot, Stream
from ._timeline import Episode, Timeline
from ._traces import Trace, Traces
from ._worth import Share, Worth

__version__: str = VERSION
__all__ = [
    "Answer",
    "Diagnostic",
    "Domain",
    "Episode",
    "Error",
    "Learnt",
    "PecWarning",
    "Place",
    "Plan",
    "Share",
    "Snapshot",
    "Stream",
    "Timeline",
    "Trace",
    "Traces",
    "Weight",
    "Worth",
    "load",
    "parse",
]
