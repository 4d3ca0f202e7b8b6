"""Races both exact engines against Storm and ProbLog, checks that all agree, and prints the table of
docs/performance.md. Arguments, such as 'ring 12', replace the usual workloads."""
import json
import math
import sys

import workloads
from measure import PEER_PACKAGES, PROGRAM, ROOT, duration, header, python_with, row, run_once, saved, timed

USUAL = ["decay 12", "sensors 1000", "ring 10", "relay 200", "machines 8", "ring 16", "sensors 10000", "machines 50",
         "herman 13 100", "weather 10 100", "meeting 9 100", "queues 8 10"]
SECONDS, BYTES = 20, 8 << 30
PEERS = {"prism": ["storm", "storm-dd"], "problog": ["problog", "problog-ddnnf"]}


def failure(measured):
    return f"over {SECONDS} s" if measured.timed_out else "failed"


def best_peer(python, domain, target, expected):
    """A peer's quickest way, as a cell, its whole time, and its time without starting Python and loading."""
    model = saved(f"model.{target}", run_once([PROGRAM, "export", *domain, "--to", target]).output)
    finished = []
    for peer in PEERS[target]:
        # A way that is already slower than another need not finish.
        seconds = min([SECONDS, *(whole for _, whole, _ in finished)])
        measured = timed([python, ROOT / "benches/run_peer.py", peer, model], limit=(seconds, BYTES))
        if measured.code == 0:
            answer, inner = map(float, measured.output.split()[-2:])
            assert math.isclose(answer, expected, rel_tol=1e-5), f"{peer} gives {answer}, not {expected}"
            finished.append((duration(measured.seconds), measured.seconds, inner))
        elif peer == PEERS[target][0]:
            first = failure(measured)
    return min(finished, key=lambda way: way[1]) if finished else (first, math.inf, math.inf)


def ours(domain, engine):
    measured = timed([PROGRAM, "solve", *domain, "--engine", engine, "--format", "json"])
    return measured, json.loads(measured.output)["results"][0] if measured.code == 0 else None


def ratio(theirs, own):
    return f"{theirs / own:,.0f} ×" if math.isfinite(theirs) else "no peer finished"


python = python_with(*PEER_PACKAGES)
header("workload", "forward", "clingo", "Storm", "ProbLog", "better peer ÷ forward", "the same, once the peer has loaded")
for name in sys.argv[1:] or USUAL:
    domain = workloads.arguments(name)
    (forward, answer), (clingo, listed) = ours(domain, "forward"), ours(domain, "clingo")
    assert listed == answer if listed else "past the limit" in clingo.errors, clingo.errors
    peers = [best_peer(python, domain, target, answer["probability"]) for target in PEERS]
    row(f"`{name}`", duration(forward.seconds), duration(clingo.seconds) if listed else "refused", *(peer[0] for peer in peers),
        *(ratio(min(peer[part] for peer in peers), forward.seconds) for part in [1, 2]))
