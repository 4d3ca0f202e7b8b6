"""The benchmarks of Rubicon (Holtzen and others, CAV 2021), which Tessa (CAV 2026) also uses, with their weights.

`python3 benches/published.py FAMILY SIZE HORIZON` prints one, with its query last.
"""
import sys
from collections.abc import Callable

# For each factory: how readily it stays on strike, and how readily it starts.
STAYS = [.1, .2, .41, .94, .434, .4341, .4345, .4344, .4499, .438, .4384, .43813, .43822, .4381, .4382, .4181]
STARTS = [.2, .3, .45, .243, .293, .2934, .2939, .2924, .2933, .233, .2334, .23394, .23313, .23381, .2333, .22381]
ARRIVALS = [.4, .5, .65, .75, .85, .9, .92, .96, .91, .99, .98, .93, .95, .97]


def fluent(name: str, values: str) -> str:
    """It starts with the first of its values."""
    return f"{name} takes-values {{{values}}}  initially-holds {name}={values.split(',')[0]}"


def rule(body: str, *outcomes: tuple[str, float]) -> str:
    return f"{body} causes-one-of {{{', '.join(f'({{{change}}}, {weight:.6f})' for change, weight in outcomes)}}}"


def herman(size: int) -> tuple[list[str], str]:
    """A ring of processes passes tokens on, until one is left."""
    lines, tokens = [], []
    for site in range(size):
        own, left = f"x{site}", f"x{(site - 1) % size}"
        tokens.append(f"({own} and {left} or not {own} and not {left})")
        lines += [fluent(own, "true, false"), rule(tokens[-1], (own, .4), (f"not {own}", .6)),
                  rule(f"{left} and not {own}", (own, 1)), rule(f"{own} and not {left}", (f"not {own}", 1))]
    alone = [" and ".join(other if other == token else f"not {other}" for other in tokens) for token in tokens]
    return lines, " or ".join(alone)


def weather(size: int) -> tuple[list[str], str]:
    """Factories strike, more readily in the sun, until all do."""
    lines = [fluent("sun", "true, false"), rule("sun", ("not sun", .3)), rule("not sun", ("sun", .6))]
    for number in range(size):
        own, stay, start = f"strike{number}", STAYS[number], STARTS[number]
        lines += [fluent(own, "false, true"),
                  rule(f"sun and {own}", (f"not {own}", 1 - .3 * stay)), rule(f"sun and not {own}", (own, .7 * start)),
                  rule(f"not sun and {own}", (f"not {own}", 1 - .6 * stay)),
                  rule(f"not sun and not {own}", (own, .4 * start))]
    return lines, " and ".join(f"strike{number}" for number in range(size))


def meeting(size: int) -> tuple[list[str], str]:
    """People each come to think about a meeting, and then agree or forget, until all agree."""
    lines = []
    for number in range(size):
        own, keenness = f"s{number}", .02 * number
        lines += [fluent(own, "away, thinking, agreed"), rule(f"{own}=away", (f"{own}=thinking", .05 + keenness)),
                  rule(f"{own}=thinking", (f"{own}=agreed", .54 + keenness), (f"{own}=away", .46 - keenness))]
    return lines, " and ".join(f"s{number}=agreed" for number in range(size))


def queues(size: int) -> tuple[list[str], str]:
    """Queues of three places fill, until the first three are full while another has room."""
    lines = []
    for number in range(size):
        lines.append(fluent(f"q{number}", "0, 1, 2, 3"))
        lines += [rule(f"q{number}={length}", (f"q{number}={length + 1}", ARRIVALS[number])) for length in range(3)]
    return lines, f"q0=3 and q1=3 and q2=3 and not {{{', '.join(f'q{number}=3' for number in range(3, size))}}}"


FAMILIES: dict[str, Callable[[int], tuple[list[str], str]]] = {
    family.__name__: family for family in [herman, weather, meeting, queues]
}


def text(name: str) -> str:
    """The benchmark with a name such as `herman 17 100`."""
    family, size, horizon = name.split()
    lines, goal = FAMILIES[family](int(size))
    return "\n".join(["rules: independent", *lines, f"sometime [{goal}]@0..{horizon} holds-with-prob ?", ""])


if __name__ == "__main__":
    sys.stdout.write(text(" ".join(sys.argv[1:])))
