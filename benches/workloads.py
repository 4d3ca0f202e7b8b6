"""The benchmark domains. Most are files in `families/`; the weights of `sensors` need a generator.

`python3 benches/workloads.py SIZE` prints that one, with its query last."""
import itertools
import sys

from measure import ROOT, saved

TRUTHS = {True: "true", False: "false"}


class Workload:
    def __init__(self, start, values=("true", "false")):
        """`start` gives each fluent its initial value."""
        self.lines = [f"{fluent} takes-values {{{', '.join(values)}}}" for fluent in start]
        self.lines.append(f"initially-one-of {{({braces(start)}, 1)}}")
        self.query = None

    def rule(self, body, *outcomes):
        """Each outcome is its changes and a numerator and denominator. No change takes the rest."""
        head = ", ".join(f"({braces(changes)}, {above}/{below})" for changes, above, below in outcomes)
        self.lines.append(f"{braces(body)} causes-one-of {{{head}}}")

    def perform(self, action, instant, chance):
        self.lines.append(f"{action} performed-at {instant} with-prob {chance}")

    def asking(self, formula, instant):
        self.query = f"[{formula}]@{instant}"
        return self

    def text(self):
        return "\n".join([*self.lines, f"{self.query} holds-with-prob ?", ""])


def braces(literals):
    return "{" + ", ".join(f"{name}={TRUTHS.get(value, value)}" for name, value in literals.items()) + "}"


def detections():
    """Chances in thousandths, from the minimal standard generator of Park and Miller."""
    state = 1
    while True:
        state = state * 48271 % (2**31 - 1)
        yield f"{state % 999 + 1}/1000"


def sensors(size):
    """Three noisy detectors at each of `size` instants: four states, and no two instants alike."""
    domain, detectors = Workload({"alert": True, "onCourse": True}), ["blink", "swerve", "steer"]
    for steer, swerve, blink in list(itertools.product([False, True], repeat=3))[1:]:
        body, severity = dict(zip(detectors, [blink, swerve, steer])), blink + 2 * swerve + 4 * steer
        if steer:
            domain.rule(body, ({"alert": True, "onCourse": True}, 8 - severity, 10))
        else:
            domain.rule(body, ({"alert": False}, severity, 20), ({"onCourse": False}, 1, 4))
    for (instant, detector), chance in zip(itertools.product(range(size), detectors), detections()):
        domain.perform(detector, instant, chance)
    return domain.asking("alert=true", size)


def arguments(name):
    """What the program is given for a workload such as `ring 22` or `herman 17 100`."""
    family, *sizes = name.split()
    if family == "sensors":
        return [saved(f"{name}.pec", sensors(int(sizes[0])).text())]
    return [ROOT / "benches/families" / f"{family}.pec", *(f"--set={constant}={size}" for constant, size in zip("NT", sizes))]


if __name__ == "__main__":
    sys.stdout.write(sensors(int(sys.argv[1])).text())
