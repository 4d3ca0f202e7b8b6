"""The benchmark domains. `python3 benches/workloads.py FAMILY SIZE` prints one, with its query last."""
import itertools
import sys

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


def decay(size, chance=lambda instant: "1/2"):
    """One fluent with `size` uncertain chances to decay: two states, and 3^size traces."""
    domain = Workload({"intact": True})
    domain.rule({"hit": True}, ({"intact": False}, 1, 5))
    for instant in range(size):
        domain.perform("hit", instant, chance(instant))
    return domain.asking("intact=true", size)


def uneven(size):
    """As decay, with a different nine-digit probability for each event."""
    return decay(size, lambda instant: f"{400_000_009 + 7_654_321 * instant}/{999_999_001 + 2 * instant}")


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


def relay(size):
    """A message passed along `size` fluents, of which only two matter at a time."""
    domain = Workload({f"has{hop}": hop == 0 for hop in range(size)})
    for hop in range(1, size):
        for had, chance in [(True, (19, 20)), (False, (1, 50))]:
            domain.rule({f"send{hop}": True, f"has{hop - 1}": had}, ({f"has{hop}": True}, *chance))
        domain.perform(f"send{hop}", hop - 1, "99/100")
    return domain.asking(f"has{size - 1}=true", size - 1)


def machines(size):
    """Independent machines that wear, break and are repaired, each run ten times."""
    names, cycle = [f"m{number}" for number in range(size)], ["fine", "worn", "broken"]
    domain = Workload(dict.fromkeys(names, "fine"), cycle)
    for number, name in enumerate(names):
        for before, after, tenths in zip(cycle, cycle[1:] + cycle, [2, 1, 9]):
            domain.rule({f"run{number}": True, name: before}, ({name: after}, tenths, 10))
    for instant in range(10 * size):
        domain.perform(f"run{instant % size}", instant, "3/4")
    return domain.asking(" or ".join(f"{name}=broken" for name in names), 10 * size)


def ring(size):
    """Sites that infect their neighbours, for eight sweeps: 2^size states, all coupled."""
    sites = [f"ill{number}" for number in range(size)]
    domain = Workload({site: site == sites[0] for site in sites})
    for (number, site), left, right in itertools.product(enumerate(sites), [True, False], [True, False]):
        body = {f"mix{number}": True, sites[number - 1]: left, sites[(number + 1) % size]: right}
        domain.rule(body, ({site: True}, 1 + 3 * (left + right), 10), ({site: False}, 1, 5))
    for instant in range(8 * size):
        domain.perform(f"mix{instant % size}", instant, "9/10")
    return domain.asking(f"{sites[0]}=true and {sites[size // 2]}=true", 8 * size)


FAMILIES = {family.__name__: family for family in [decay, uneven, sensors, relay, machines, ring]}


def named(name):
    """The workload with a name such as `ring 22`."""
    family, size = name.split()
    return FAMILIES[family](int(size))


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in FAMILIES:
        sys.exit("\n".join([__doc__, *(f"  {name:9} {family.__doc__}" for name, family in FAMILIES.items())]))
    sys.stdout.write(named(" ".join(sys.argv[1:])).text())
