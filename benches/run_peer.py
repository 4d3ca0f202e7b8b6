"""`run_peer.py PEER FILE` answers the query in an exported file, and prints the seconds it took once loaded.

PEER is storm, storm-dd (Storm with decision diagrams), problog (with SDDs) or problog-ddnnf.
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
    "problog": lambda path: problog(path, "sdd"),
    "problog-ddnnf": lambda path: problog(path, "ddnnf"),
}
probability, started = PEERS[sys.argv[1]](sys.argv[2])
print(f"answer {probability!r} {time.perf_counter() - started}")
