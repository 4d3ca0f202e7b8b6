"""Gathers the licence notices of all that is linked into the program. With `--check`, fails if they are out of date."""

from __future__ import annotations

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NOTICES = ROOT / "crates" / "pec-asp" / "NOTICES.txt"
# What some crates carry inside them, under licences of its own.
BUNDLED = {
    "clingo-sys": {
        "clingo": "clingo/LICENSE.md",
        "clasp": "clingo/clasp/LICENSE",
        "libpotassco": "clingo/clasp/libpotassco/LICENSE",
        "hopscotch-map": "clingo/third_party/hopscotch-map/LICENSE",
        "optional": "clingo/third_party/optional/COPYING",
        "ordered-map": "clingo/third_party/ordered-map/LICENSE",
        "sparse-map": "clingo/third_party/sparse-map/LICENSE",
        "variant": "clingo/third_party/variant/LICENSE.md",
    },
    "dejavu": {"DejaVu Sans": "assets/*/LICENSE"},
}


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--locked"]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def licence_files(folder: Path, expression: str) -> list[Path]:
    """Where MIT is one of the choices and has a file of its own, that file stands for the alternatives."""
    files = sorted(path for path in folder.iterdir() if re.match("(?i)licen[cs]e|copying|copyright|notice", path.name))
    if "AND" not in expression and any("mit" in path.name.lower() for path in files):
        files = [path for path in files if not re.search("(?i)apache|zlib|0bsd", path.name)]
    return [path for path in files if path.is_file()]


def notices() -> str:
    tree = cargo("tree", "--package", "pec-asp", "--edges", "normal,no-proc-macro", "--target", "all", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    owners: dict[str, set[str]] = defaultdict(set)
    for package in json.loads(cargo("metadata", "--format-version", "1"))["packages"]:
        name, folder = package["name"], Path(package["manifest_path"]).parent
        if package["source"] is None or (name, "v" + package["version"]) not in linked:
            continue
        licence = package["license"] or ""
        texts = [path.read_text(errors="replace").strip() for path in licence_files(folder, licence)]
        for text in texts or [f"Under {licence}. Its package has no notice of its own."]:
            owners[text].add(name)
        for part, pattern in BUNDLED.get(name, {}).items():
            (path,) = folder.glob(pattern)
            owners[path.read_text().strip()].add(part)
    headed = sorted((", ".join(sorted(names)), text) for text, names in owners.items())
    sections = [f"{'=' * 80}\n{names}\n{'=' * 80}\n\n{text}\n" for names, text in headed]
    own = (ROOT / "LICENSE").read_text()
    return "\n".join([f"pec-asp\n\n{own}\nIt contains the following, each under its own licence.\n", *sections])


if "--check" not in sys.argv:
    NOTICES.write_text(notices())
elif NOTICES.read_text() != notices():
    sys.exit(f"{NOTICES.name} is out of date: run `python3 tools/notices.py`")
