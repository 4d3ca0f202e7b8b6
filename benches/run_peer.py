"""`run_peer.py PEER FILE` answers the query in an exported file, and prints the seconds it took once loaded.

PEER is storm, storm-dd (Storm with decision diagrams), storm-min or storm-max (on an interval chain),
problog (with SDDs) or problog-ddnnf.
"""
import re
import sys
import time
from pathlib import Path


def storm(path, symbolic=False):
    import stormpy
    start = time.perf_counter()
    program = stormpy.parse_prism_program(path)
    (query,) = stormpy.parse_properties(re.search("Property: (.*)", Path(path).read_text())[1], program)
    model = (stormpy.build_symbolic_model if symbolic else stormpy.build_model)(program, [query])
    result = stormpy.model_checking(model, query, only_initial_states=True)
    if not symbolic:
        return result.get_value(model.initial_states[0]), start
    result.filter(stormpy.create_filter_initial_states(model))
    return result.get_min(), start


def storm_bound(path, end):
    import stormpy
    start = time.perf_counter()
    program = stormpy.parse_prism_program(path)
    (query,) = stormpy.parse_properties(re.search(f"Property: (P{end}.*)", Path(path).read_text())[1], program)
    model = stormpy.build_model[stormpy.Interval](program, [query])
    mode = getattr(stormpy.UncertaintyResolutionMode, f"{end.upper()}IMIZE")
    return stormpy.model_checking(model, query, uncertainty_resolution_mode=mode).get_value(model.initial_states[0]), start


def problog(path, compiler):
    from problog import get_evaluatable
    from problog.program import PrologFile
    sys.setrecursionlimit(1_000_000)
    start = time.perf_counter()
    (answer,) = get_evaluatable(compiler).create_from(PrologFile(path)).evaluate().values()
    return answer, start


PEERS = {
    "storm": storm,
    "storm-dd": lambda path: storm(path, symbolic=True),
    "storm-min": lambda path: storm_bound(path, "min"),
    "storm-max": lambda path: storm_bound(path, "max"),
    "problog": lambda path: problog(path, "sdd"),
    "problog-ddnnf": lambda path: problog(path, "ddnnf"),
}
probability, started = PEERS[sys.argv[1]](sys.argv[2])
print(f"answer {probability!r} {time.perf_counter() - started}")
