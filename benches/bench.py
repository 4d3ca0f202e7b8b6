"""Measures pec-asp, and prints the table of docs/performance.md.

Further arguments are domain files whose timelines are timed beside the fixtures'.
"""
import itertools
import math
import sys
import time

import scene
import workloads
from measure import PROGRAM, ROOT, duration, header, megabytes, python_with, row, saved, timed
from workloads import arguments


def succeeding(command, **options):
    measured = timed(command, **options)
    if measured.code != 0:
        sys.exit(f"{command} failed: {measured.errors}")
    return measured


def solving(name, *options):
    return [PROGRAM, "solve", *arguments(name), "--digits", "12", *options]


def report(job, seconds, figure=""):
    row(job, duration(seconds), figure)


def enumeration():
    python = python_with("clingo")
    for name in ["decay 13", "uneven 13"]:
        command = solving(name, "--engine", "clingo")
        program = saved(f"{name}.lp", succeeding([PROGRAM, "translate", *arguments(name)]).output)
        alone, ours, memory = timed([python, "-m", "clingo", program, "0", "-q"]), succeeding(command), megabytes(command)
        assert f"Models       : {3**13}" in alone.output, alone.errors
        ratio = ours.seconds / alone.seconds
        figure = f"{ratio:.2f} × clingo alone ({duration(alone.seconds)}); {memory:.0f} MB"
        report(f"`{name}`, clingo engine", ours.seconds, figure)


def coupled():
    command = solving("ring 22")
    plain, ours = succeeding([ROOT / "target/release/examples/dense_loop", "22"]), succeeding(command)
    assert math.isclose(float(plain.output), float(ours.output.split()[-1]), rel_tol=1e-9), (plain.output, ours.output)
    ratio, memory = ours.seconds / plain.seconds, megabytes(command)
    figure = f"{ratio:.2f} × a plain loop ({duration(plain.seconds)}); {memory:.0f} MB"
    report("`ring 22`", ours.seconds, figure)
    for name in ["herman 17 100", "herman 19 100", "weather 13 1000", "meeting 12 100", "queues 11 10"]:
        seconds, memory = succeeding(solving(name)).seconds, megabytes(solving(name))
        report(f"`{name}`", seconds, f"{seconds / plain.seconds:.2f} × that loop; {memory:.0f} MB")


def long_narrative():
    command = solving("sensors 100000")
    ours, words, memory = succeeding(command), succeeding(["wc", "-w", command[2]]), megabytes(command)
    ratio = ours.seconds / words.seconds
    figure = f"{ratio:.1f} × `wc -w` ({duration(words.seconds)}); {memory:.0f} MB"
    report("`sensors 100000`", ours.seconds, figure)
    scaling("sensors 1000000", ours.seconds)


def scaling(name, tenth):
    seconds = succeeding(solving(name)).seconds
    report(f"`{name}`", seconds, f"{seconds / tenth:.1f} × a tenth of the size")


def within(name):
    seconds = succeeding(solving(name)).seconds
    report(f"`{name}`", seconds)
    return seconds


def timelines(files):
    runs = [timed([PROGRAM, "timeline", file]) for file in files]
    slowest = max(run.seconds for run in runs if run.code == 0)
    report(f"`timeline`, slowest of {sum(run.code == 0 for run in runs)} files", slowest)


def passes():
    ring, sensors = arguments("ring 18"), arguments("sensors 3000")[0]
    plain = succeeding([PROGRAM, "timeline", *ring, "--format", "csv"]).seconds
    smoothing = [PROGRAM, "timeline", *ring, "--format", "csv", "--given", "[Ill(9)]@144"]
    for job, command in [("timeline --given", smoothing), ("traces --top 1", [PROGRAM, "traces", *ring, "--top", "1"])]:
        seconds = succeeding(command).seconds
        report(f"`{job}` on `ring 18`", seconds, f"{seconds / plain:.1f} × its timeline; {megabytes(command):.0f} MB")
    plain = succeeding([PROGRAM, "timeline", sensors, "--format", "csv"]).seconds
    queries = saved("queries", "\n".join(f"[alert]@{instant}" for instant in range(3000)))
    seconds = succeeding([PROGRAM, "solve", sensors, "--queries", queries]).seconds
    report("3,000 queries on `sensors 3000`", seconds, f"{seconds / plain:.1f} × its timeline")
    rules = [f"F={old} causes-one-of {{({{F={new}}}, 0.1)}}" for old, new in ["ab", "bc", "ca"]]
    alone = saved("alone.pec", "\n".join(["F takes-values {a, b, c}", "initially-holds F=a", *rules]))
    for query in [f"[F=a]@{10**12}", f"sometime [F=c]@0..{10**12}"]:
        command = [PROGRAM, "solve", alone, "--query", query]
        report(f"three states left alone, `{query}`", succeeding(command).seconds, f"{megabytes(command):.0f} MB")


def scenes():
    for people, frames in [(10, 750), (10, 7500), (31, 750)]:
        rows = list(scene.rows(people, frames))
        table, rules = saved("scene.csv", "\n".join(rows)), arguments(f"scene {people}")
        size = f"`scene {people}`, {frames:,} frames and {len(rows) - 1:,} events"
        command = [PROGRAM, "timeline", *rules, "--narrative", table, "--episodes", "0.5"]
        report(f"{size}: episodes", succeeding(command).seconds, f"{megabytes(command):.0f} MB")
        seconds = succeeding([PROGRAM, "stream", *rules], stdin=table, keep_output=False).seconds
        report("the same as a stream", seconds, f"{frames / seconds:,.0f} frames/s")


def logs():
    rules, chances = saved("sensors-rules.pec", "\n".join(workloads.sensors(0).lines)), workloads.detections()
    times = {}
    for kind, stamp in [("numbered", str), ("dated", lambda at: time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(1.7e9 + at)))]:
        table = saved("log.csv", "\n".join(["time,blink", *(f"{stamp(at)},{next(chances)}" for at in range(1_000_000))]))
        times[kind] = succeeding([PROGRAM, "solve", rules, "--narrative", table, "--query", f"[alert]@{stamp(1)}"]).seconds
    report("reading a million dated rows", times["dated"], f"{times['dated'] / times['numbered']:.1f} × numbered ones")


def stream():
    rules = saved("sensors-rules.pec", "\n".join(workloads.sensors(0).lines))
    command, instants = [PROGRAM, "stream", rules], 1_000_000
    statements = workloads.sensors(instants).lines[-3 * instants:]
    chances = itertools.islice(workloads.detections(), 3 * instants)
    columns = ["instant,blink,swerve,steer", *(",".join([str(at), *three]) for at, three in enumerate(zip(*[chances] * 3)))]
    for form, lines in [("statements", statements), ("CSV", columns)]:
        whole, tenth = saved("stream", "\n".join(lines)), saved("stream-tenth", "\n".join(lines[:len(lines) // 10]))
        seconds = succeeding(command, stdin=whole, keep_output=False).seconds
        memory, less = megabytes(command, whole), megabytes(command, tenth)
        figure = f"{instants / seconds:,.0f} instants/s; {memory:.0f} MB, and {less:.0f} MB for a tenth"
        report(f"`stream`, a million instants as {form}", seconds, figure)


def sampling():
    samples = 1_000_000
    command, fewer = (solving("ring 60", "--engine", "sample", "--samples", str(count)) for count in [samples, samples // 10])
    seconds = succeeding(command, environment={"RAYON_NUM_THREADS": "1"}).seconds
    rate, memory, less = samples * 480 / seconds / 1e6, megabytes(command), megabytes(fewer)
    figure = f"{rate:.0f} million instants/s; {memory:.0f} MB, and {less:.0f} MB for a tenth"
    report("`ring 60`, a million samples on one core", seconds, figure)


header("job", "time", "measured")
enumeration()
coupled()
long_narrative()
scaling("relay 100000", within("relay 10000"))
scaling("machines 500", within("machines 50"))
for small in ["sensors 1000", "ring 10", "relay 200", "machines 8"]:
    within(small)
timelines([*(ROOT / "fixtures").glob("*.pec"), *sys.argv[1:]])
passes()
scenes()
logs()
stream()
sampling()
