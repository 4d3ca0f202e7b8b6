"""Times `plan`, races Storm on the same decision process, and prints the table of docs/performance.md. It needs
stormpy, which `just bench-peers` installs."""
from __future__ import annotations

import json
import math
import time

import stormpy
from measure import PROGRAM, ROOT, duration, header, megabytes, row, saved, timed

MACHINES = 10
STEPS = 40


def network() -> str:
    """`families/network.pec` in the PRISM language. The property bounds the steps, so the states need no counter."""
    options = ["wait", *(f"reboot{machine}" for machine in range(MACHINES))]
    lines = ["mdp"]
    for machine in range(MACHINES):
        up = f"up{machine}"
        risk = f"(up{(machine - 1) % MACHINES} ? 0.05 : 0.3)"
        lines += [f"module machine{machine}", f"  {up} : bool init true;"]
        for option in options:
            if option == f"reboot{machine}":
                lines += [f"  [{option}] {up} -> true;", f"  [{option}] !{up} -> 0.95 : ({up}'=true) + 0.05 : true;"]
            else:
                lines += [f"  [{option}] {up} -> {risk} : ({up}'=false) + 1 - {risk} : true;", f"  [{option}] !{up} -> true;"]
        lines.append("endmodule")
    rewards = [f"  up{machine} : 1;\n  [reboot{machine}] true : -0.75;" for machine in range(MACHINES)]
    return "\n".join([*lines, "rewards", *rewards, "endrewards", ""])


def storm() -> tuple[float, float]:
    """The worth, and the seconds that it took once Storm had loaded."""
    path = saved("network.prism", network())
    start = time.perf_counter()
    program = stormpy.parse_prism_program(str(path))
    # At one more step nothing is worth rebooting, so that adds the worth of the last state.
    (query,) = stormpy.parse_properties(f"Rmax=? [C<={STEPS + 1}]", program)
    model = stormpy.build_model(program, [query])
    worth = stormpy.model_checking(model, query, only_initial_states=True).get_value(model.initial_states[0])
    return worth, time.perf_counter() - start


if __name__ == "__main__":
    header("job", "time", "measured")
    tiger = [PROGRAM, "plan", ROOT / "fixtures/tiger.pec", "--set", "Steps=100"]
    row("the tiger, 100 steps", duration(timed(tiger).seconds), f"{megabytes(tiger):.0f} MB")
    command = [PROGRAM, "plan", ROOT / "benches/families/network.pec", "--format", "json"]
    ours = timed(command)
    runs = sorted((storm() for _ in range(3)), key=lambda run: run[1])
    worth, theirs = runs[1]
    assert math.isclose(json.loads(ours.output)["value"], worth, rel_tol=1e-9)
    figure = f"{ours.seconds / theirs:.2f} × Storm ({duration(theirs)}); {megabytes(command):.0f} MB"
    row(f"`network {MACHINES}`, {STEPS} steps", duration(ours.seconds), figure)
