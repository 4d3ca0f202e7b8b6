"""Times whole processes."""
import os
import platform
import resource
import signal
import statistics
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SCRATCH = ROOT / "target" / "bench"
PROGRAM = os.environ.get("PEC_ASP", ROOT / "target" / "release" / "pec-asp")
PEER_PACKAGES = ["stormpy>=2,<3", "problog", "pysdd"]


@dataclass
class Measured:
    seconds: float
    output: str
    errors: str
    code: int
    timed_out: bool


def run_once(command, stdin=os.devnull, keep_output=True, limit=None, environment=None):
    """`limit` is the seconds and the bytes that the process may take."""
    bound = (lambda: resource.setrlimit(resource.RLIMIT_AS, (limit[1], limit[1]))) if limit else None
    with open(stdin, "rb") as source:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdin=source, stdout=subprocess.PIPE if keep_output else subprocess.DEVNULL,
                                   stderr=subprocess.PIPE, text=True, preexec_fn=bound, start_new_session=bool(limit),
                                   env={**os.environ, **(environment or {})})
        # A timer, since waiting with a time-out polls, and so rounds short times up.
        timer = threading.Timer(limit[0], os.killpg, [process.pid, signal.SIGKILL]) if limit else None
        if timer:
            timer.start()
        output, errors = process.communicate()
        seconds = time.perf_counter() - start
        if timer:
            timer.cancel()
    return Measured(seconds, output or "", errors, process.returncode, process.returncode == -signal.SIGKILL)


def timed(command, **options):
    """The median of up to 21 runs, as many as fit in about three seconds. A failure is not repeated."""
    runs = [run_once(command, **options)]
    while runs[0].code in (0, 30) and len(runs) < 21 and sum(run.seconds for run in runs) < 3:
        runs.append(run_once(command, **options))
    runs[0].seconds = statistics.median(run.seconds for run in runs)
    return runs[0]


def megabytes(command, stdin=os.devnull):
    """The peak resident memory. A fresh Python starts the command, so that this one's size is not inherited."""
    script = ("import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
              "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)")
    peak = int(run_once([sys.executable, "-S", "-c", script, *command], stdin).output)
    return peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


def saved(name, text):
    SCRATCH.mkdir(parents=True, exist_ok=True)
    path = SCRATCH / name.replace(" ", "-")
    path.write_text(text)
    return path


def python_with(*packages):
    """A Python in a scratch environment that has these packages from PyPI."""
    python = SCRATCH / "environment" / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", python.parent.parent], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *packages], check=True)
    return python


def duration(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def machine():
    info = Path("/proc/cpuinfo")
    names = [line.split(":")[1].strip() for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    return f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def header(*cells):
    print(f"{machine()}\n")
    row(*cells)
    row(*["---"] * len(cells))
