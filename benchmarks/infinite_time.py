"""Infinite-time ruin: time, error and memory of ruinlab, of one tilted FFT and of R's actuar.

The job is a new model and 200 capitals from 0 to 1e6 mean claims, or to where ψ is 1e-15 if that
comes first. Errors are relative, at the capitals of tests/reference/ruin_probabilities.csv in that
range; the table is good to 1e-10. Times are CPU times, and their ratios are taken to the quickest
FFT of the run, so that a law whose tail is dear to tabulate does not flatter ruinlab.
"""

import argparse
import csv
import json
import os
import platform
import re
import shutil
import subprocess
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import scipy
from _measure import megabytes, seconds
from scipy import fft

import ruinlab as rl

HERE = Path(__file__).resolve().parent
CAPITALS, CELLS = 200, 2**20
MODELS = [
    ("Lomax", 2, 1, 0.1),
    ("Pareto", 2.5, 1, 0.2),
    ("Weibull", 0.5, 0.5, 0.2),
    ("Lognormal", -1.62, 1.8, 0.1),
    ("BenktanderI", 2, 0.5, 0.2),
    ("BenktanderII", 1, 0.5, 0.2),
]
METHODS = ["ruinlab", "fft", "actuar"]


def by_ruinlab(name, a, b, loading, capital):
    return rl.CramerLundberg(getattr(rl, name)(a, b), loading=loading).ruin_probability(capital)


def by_fft(name, a, b, loading, capital):
    """The Pollaczek–Khinchine formula with rounded falls; the tilt damps what wraps around."""
    cell = np.arange(CELLS)
    middles = (cell + 0.5) * (2 * capital.max() / CELLS)
    masses = -np.diff(getattr(rl, name)(a, b).integrated_tail(middles), prepend=1)
    tilt = np.exp(cell * (-20 / CELLS))
    total = fft.irfft(loading / (1 + loading - fft.rfft(masses * tilt))) / tilt
    return np.interp(capital, middles, 1 - total.cumsum())


def run_actuar(model, capital):
    """Return actuar's version, and its values, seconds and megabytes at each capital."""
    command = ["Rscript", HERE / "actuar.R", *map(str, [*model, *capital])]
    version, *rows = subprocess.check_output(command, text=True).splitlines()
    return version.strip(), *np.loadtxt(rows, ndmin=2).T


def has_actuar() -> bool:
    probe = ["Rscript", "-e", "library(actuar)"]
    return bool(shutil.which("Rscript")) and not (
        subprocess.run(probe, capture_output=True).returncode
    )


def reference(model, top):
    with open(HERE.parent / "tests/reference/ruin_probabilities.csv", newline="") as file:
        rows = [(name, *map(float, rest)) for name, *rest in list(csv.reader(file))[1:]]
    return np.array([row[4:6] for row in rows if row[:4] == model and row[4] <= top]).T


def grid(mean: float, top: float):
    return np.append(0, np.geomspace(mean / 100, top, CAPITALS - 1))


def measure(model, with_actuar: bool, versions: dict) -> dict:
    name, a, b, loading = model
    law = getattr(rl, name)(a, b)
    top = min(1e6 * law.mean(), rl.CramerLundberg(law, loading=loading).required_capital(1e-15))
    checked, truth = reference(model, top)

    def figures(values, time, memory):
        errors = np.abs(values / truth - 1)
        return {
            "seconds": time,
            "megabytes": memory,
            "worst_error": errors.max(),
            "errors": errors.tolist(),
        }

    case = {"law": f"{name}({a}, {b})", "loading": loading, "greatest_capital": top}
    case |= {"checked_capitals": checked.tolist(), "checked_probabilities": truth.tolist()}
    for method, solve, repeat in ("ruinlab", by_ruinlab, 30), ("fft", by_fft, 4):
        work = partial(solve, *model, grid(law.mean(), top))
        values = solve(*model, np.append(checked, top))[:-1]
        case[method] = figures(values, seconds(work, repeat), megabytes(work))
    case["actuar"] = None
    if with_actuar:
        versions["actuar"], values, times, memory = run_actuar(model, checked)
        # A recursion that stops early, at its tolerance, says nothing of the cost of a full one.
        case["actuar"] = figures(values, CAPITALS * np.median(times), memory.min())
    jobs = [partial(by_ruinlab, *model, grid(law.mean(), n * law.mean())) for n in (1e6, 1e12)]
    # In turns, so that a change in the machine's load falls on both.
    near, far = np.min([[seconds(job, 1) for job in jobs] for _ in range(10)], axis=0)
    case["cost_1e12_over_1e6"] = far / near
    return case


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor() or "unknown processor"
    return f"{processor}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}"


def show(results: dict) -> None:
    versions = ", ".join(f"{name} {version}" for name, version in results["versions"].items())
    print(f"{results['hardware']}; {versions}")
    print(f"{CAPITALS} capitals. Time 1 is the quickest FFT, {results['baseline_seconds']:.3f} s.")
    print("actuar takes one capital at a time, so its median time is multiplied by their number.\n")
    print(f"{'':24}{'':8}{'ms':>9}{'time/FFT':>10}{'error':>9}{'/ours':>9}{'MB':>7}{'MB/FFT':>8}")
    for case in results["cases"]:
        for method in filter(case.get, METHODS):
            row = case[method]
            print(
                f"{case['law'] if method == 'ruinlab' else '':24}{method:8}"
                f"{1000 * row['seconds']:9.1f}{row['time_over_baseline']:10.3f}"
                f"{row['worst_error']:9.0e}"
                f"{row['worst_error'] / case['ruinlab']['worst_error']:9.0e}"
                f"{row['megabytes']:7.1f}{row['megabytes'] / case['fft']['megabytes']:8.3f}"
            )
    print("\nruinlab's time for capitals to 1e12 mean claims, over that to 1e6:")
    for case in results["cases"]:
        print(f"{case['law']:24}{case['cost_1e12_over_1e6']:.2f}")


def save(results: dict) -> None:
    """Write three digits of each figure, and each list of numbers on one line."""
    rounded = json.loads(json.dumps(results), parse_float=lambda text: float(f"{float(text):.3g}"))
    text = json.dumps(rounded, indent=1)
    text = re.sub(r"\[[^][{}]*\]", lambda found: json.dumps(json.loads(found[0])), text)
    (HERE / "results.json").write_text(text + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true", help="rewrite benchmarks/results.json")
    options = parser.parse_args()
    warnings.simplefilter("error", rl.AccuracyWarning)
    if not (with_actuar := has_actuar()):
        print("actuar is skipped: it needs R and the package (on Debian, r-cran-actuar).")
        if options.save:
            parser.error("--save needs actuar, whose figures the book shows")
    versions = {"Python": platform.python_version()}
    versions |= {"NumPy": np.__version__, "SciPy": scipy.__version__}
    cases = [measure(model, with_actuar, versions) for model in MODELS]
    baseline = min(case["fft"]["seconds"] for case in cases)
    for case in cases:
        for method in filter(case.get, METHODS):
            case[method]["time_over_baseline"] = case[method]["seconds"] / baseline
    results = {"hardware": hardware(), "versions": versions, "capitals": CAPITALS}
    results |= {"baseline_seconds": baseline, "cases": cases}
    show(results)
    if options.save:
        save(results)


if __name__ == "__main__":
    main()
