"""hcrlib against itself: large tests against small ones, and commands against a floor."""

import compileall
import io
import os
import subprocess
import sys
import tempfile
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
from cases import MICE, RATES, exact_intervals
from timing import Work, compare, report

import hcrlib as hcr

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "994db63"  # 0.3.0


def on_time(n: int, r: int) -> float:
    """The t by which r failures are expected, so that either limit may stop the test."""
    return -np.log1p(-r / n) / sum(RATES)


def intervals(design: hcr.Design) -> Work:
    return exact_intervals(hcr.simulate(design, RATES, rng=0))


def large_designs() -> None:
    def hybrid(n: int, r: int) -> Work:
        return intervals(hcr.Design.hybrid_type2(n=n, r=r, t=on_time(n, r)))

    mice, large, small = exact_intervals(MICE), hybrid(10_000, 6000), hybrid(1000, 600)
    compare("n=10,000, r=6,000 / n=1,000, r=600", large, small, goal=10, faster=False)
    for n, r, goal in (10_000, 3, 10), (30, 1, 10), (100_000, 40, 20):
        compare(f"n={n:,}, r={r} / mice", hybrid(n, r), mice, goal, faster=False)
    # Among the slowest: three terms, each with outcomes on both sides of 32 failures.
    slow = intervals(hcr.Design.generalized_type1(n=1000, k=26, r=28, t=3 * on_time(1000, 28)))
    compare("generalized_type1, n=1,000, r=28, t late / mice", slow, mice, goal=20, faster=False)


def python(*arguments: str | Path, library: str | Path = ROOT) -> str:
    """What a new interpreter prints, with the hcrlib in this folder."""
    environment = os.environ | {"PYTHONPATH": str(library)}
    command = [sys.executable, *arguments]
    return subprocess.check_output(
        command, cwd=library, env=environment, text=True, errors="replace"
    )


def commands() -> None:
    compileall.compile_dir(ROOT / "hcrlib", quiet=1)  # as pip does, and has done for pandas

    def hcrlib(line: str) -> Work:
        return partial(python, "-m", "hcrlib", *line.split())

    floor = partial(python, "-c", "import pandas, scipy.special")
    analyze = hcrlib("analyze --example mice")
    compare("analyze, mice / importing pandas and scipy.special", analyze, floor, 1.5, faster=False)
    goal = "--acceptable 1e-6 --unacceptable 1.5e-6 --max-duration 1000"
    hybrid, type1 = (
        hcrlib(f"plan demonstration --scheme {scheme} {goal}")
        for scheme in ("hybrid_type2", "type1")
    )
    compare("plan demonstration, hybrid_type2 / type1", hybrid, type1, goal=2, faster=False)


def against_the_release() -> None:
    try:
        command = ["git", "archive", "--format=zip", RELEASE, "hcrlib"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print(f"[git cannot produce the release, commit {RELEASE}: skipped]")
        return
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        script = ROOT / "benchmarks" / "large_summary.py"
        ours, theirs = (float(python(script, library=library)) for library in (ROOT, folder))
    report("summary, 100,000 units / the release", ours, theirs, goal=3, faster=False)
