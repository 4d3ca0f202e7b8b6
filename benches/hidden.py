"""Races hmmlearn on hidden Markov models of our own, checks that the answers agree, and prints the table of
docs/performance.md. It needs hmmlearn, pandas and the package, which `just bench-peers` installs."""
from __future__ import annotations

import json
import math
import re
import statistics
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pec_asp
from hmmlearn.hmm import CategoricalHMM
from measure import PROGRAM, SCRATCH, duration, header, megabytes, row, run_once, saved
from numpy.typing import NDArray

SIZES = [(4, 1_000_000), (16, 300_000), (64, 50_000)]
Counts = NDArray[np.int64]


@dataclass
class Chain:
    """A model whose weights are shares of these counts."""
    moves: Counts
    shows: Counts

    def text(self) -> str:
        values = [f"s{value}" for value in range(len(self.moves))]
        starts = ", ".join(f"({{State={value}}}, 1/{len(values)})" for value in values)
        lines = [f"State takes-values {{{', '.join(values)}}}", f"initially-one-of {{{starts}}}"]
        for value, counts in zip(values, self.moves, strict=True):
            outcomes = (f"({{State={to}}}, {count}/{counts.sum()})" for to, count in zip(values, counts, strict=True))
            lines.append(f"State={value} causes-one-of {{{', '.join(outcomes)}}}")
        rows = ("(" + ", ".join(f"{count}/{counts.sum()}" for count in counts) + ")" for counts in self.shows)
        return "\n".join([*lines, f"true senses State with-accuracies ({', '.join(rows)})", ""])

    def peer(self) -> Any:
        size = len(self.moves)
        model = CategoricalHMM(size, n_features=size, implementation="scaling", init_params="")
        model.startprob_ = np.full(size, 1 / size)
        model.transmat_ = self.moves / self.moves.sum(axis=1, keepdims=True)
        model.emissionprob_ = self.shows / self.shows.sum(axis=1, keepdims=True)
        return model


def sticky(size: int, random: np.random.Generator) -> Counts:
    return random.integers(1, 1000, (size, size)) + 1000 * size * np.eye(size, dtype=np.int64)


def readings(chain: Chain, length: int) -> Path:
    symbols = chain.peer().sample(length, random_state=1)[0].ravel()
    rows = (f"{instant},s{symbol}" for instant, symbol in enumerate(symbols))
    path: Path = saved("readings.csv", "\n".join(["instant,sensed State", *rows, ""]))
    return path


def read(table: Path, size: int) -> Counts:
    kind = pd.CategoricalDtype([f"s{value}" for value in range(size)])
    codes = pd.read_csv(table, dtype={"sensed State": kind})["sensed State"].cat.codes
    return np.asarray(codes, dtype=np.int64).reshape(-1, 1)


def clocked(*calls: Callable[[], Any]) -> list[tuple[float, Any]]:
    """Of each call, the median time and the result. They take turns, since the machine's speed may drift."""
    times: list[list[float]] = [[] for _ in calls]
    results: list[Any] = [None for _ in calls]
    while len(times[0]) < 3 or len(times[0]) < 15 and sum(map(sum, times)) < 10:
        for position, call in enumerate(calls):
            start = time.perf_counter()
            results[position] = call()
            times[position].append(time.perf_counter() - start)
    return list(zip(map(statistics.median, times), results, strict=True))


def race(size: int, length: int) -> None:
    random = np.random.default_rng(size)
    chain = Chain(sticky(size, random), sticky(size, random))
    model = chain.peer()
    table = readings(chain, length)
    files = [saved("hidden.pec", chain.text()), "--observations", table]
    symbols = read(table, size)

    def lap(job: str, call: Callable[[Counts], Any], command: str, *options: str) -> tuple[Any, str]:
        whole = [PROGRAM, command, *files, *options]
        (ours, _), (theirs, answer) = clocked(lambda: run_once(whole, keep_output=False), lambda: call(read(table, size)))
        ratio = f"{ours / theirs:.2f} ×"
        row(f"{size} × {length:,}", job, duration(ours), duration(theirs), ratio, f"{megabytes(whole):.0f} MB")
        return answer, run_once(whole).output

    expected, output = lap("likelihood", model.score, "solve", "--query", f"[State=s0]@{length - 1}", "--format", "json")
    assert math.isclose(json.loads(output)["results"][0]["log10_evidence"] * math.log(10), expected, rel_tol=1e-9)

    some = f"0,{length // 2},{length - 1}"
    expected, output = lap("smoothing, three instants", model.predict_proba, "timeline", "--at", some, "--format", "json")
    found = [each["probability"] for each in json.loads(output)["rows"]]
    assert np.allclose(found, expected[[0, length // 2, length - 1]].ravel(), atol=1e-9)

    expected, output = lap("smoothing, all as CSV", model.predict_proba, "timeline", "--format", "csv")
    found = pd.read_csv(saved("smoothed.csv", output))["probability"]
    assert np.allclose(found[:expected.size], expected.ravel(), atol=1e-9)
    (SCRATCH / "smoothed.csv").unlink()

    expected, output = lap("likeliest states", model.decode, "traces", "--states", "--top", "1", "--format", "json")
    best = json.loads(output)["traces"][0]
    assert math.isclose(best["log10"] * math.log(10), expected[0] - model.score(symbols), rel_tol=1e-7)

    frame = pd.read_csv(table, dtype={"sensed State": "category"})

    def loaded() -> pec_asp.Domain:
        return pec_asp.parse(chain.text(), observations=frame)

    domain = loaded()
    calls: list[tuple[str, Callable[[], Any], Callable[[Counts], Any]]] = [
        ("likelihood", lambda: domain.probability(f"[State=s0]@{length - 1}"), model.score),
        ("smoothing", lambda: domain.timeline().to_pandas(), model.predict_proba),
        ("likeliest states", lambda: domain.traces(1, states=True)[0].to_pandas(), model.decode),
    ]
    results = []
    for job, own, peer in calls:
        (ours, found), (theirs, expected), (loading, _) = clocked(own, partial(peer, symbols), loaded)
        results.append((found, expected))
        ratios = f"{ours / theirs:.2f} ×; {(ours + loading) / theirs:.2f} × with loading"
        row(f"{size} × {length:,}", f"in Python: {job}", duration(ours), duration(theirs), ratios, "")
    assert math.isclose(results[0][0].log10_evidence * math.log(10), results[0][1], rel_tol=1e-9)
    assert np.allclose(*results[1], atol=1e-9)
    assert np.mean(results[2][0]["State"].cat.codes == results[2][1][1]) > 0.9999

    race_learning(chain, frame, symbols)


def race_learning(chain: Chain, frame: pd.DataFrame, symbols: Counts) -> None:
    """Five rounds, from the weights that made the readings: as one run, and cut into runs of a hundred."""
    rounds = 5
    declarations, unknown = chain.text().split("}\nState=", 1)
    text = declarations + "}\nState=" + re.sub(r"(\d+/\d+)", r"?\1", unknown)
    for length in [len(frame), 100]:
        runs = frame.assign(run=frame["instant"] // length, instant=frame["instant"] % length)
        domain = pec_asp.parse(text, observations=runs, cases="run")

        def fitted(length: int = length) -> Any:
            model = chain.peer()
            model.set_params(params="te", n_iter=rounds, tol=-math.inf)
            return model.fit(symbols, [length] * (len(frame) // length))

        with warnings.catch_warnings(action="ignore", category=pec_asp.PecWarning):
            (ours, found), (theirs, model) = clocked(partial(domain.learn, iterations=rounds), fitted)
        expected = np.concatenate([model.transmat_.ravel(), model.emissionprob_.ravel()])
        assert np.allclose([own.weight for own in found.weights], expected, atol=1e-8)
        job = "in Python: a round of learning" + (", in runs of 100" if length == 100 else "")
        size = f"{len(chain.moves)} × {len(frame):,}"
        row(size, job, duration(ours / rounds), duration(theirs / rounds), f"{ours / theirs:.2f} ×", "")


if __name__ == "__main__":
    header("values × instants", "job", "pec-asp", "peer", "ratio", "memory")
    for values, instants in SIZES:
        race(values, instants)
