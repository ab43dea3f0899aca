"""Run benchmarks: that of infinite-time ruin, or those named, or all of them."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve()
PUBLISH = HERE.with_name("publish.py")
SCRIPTS = {
    path.stem: path for path in sorted(HERE.parent.glob("[!_]*.py")) if path not in (HERE, PUBLISH)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all, or any of {', '.join(SCRIPTS)}")
    parser.add_argument("--save", action="store_true", help="store the figures, also in the book")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in {*SCRIPTS, "all"}]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose all, or from {list(SCRIPTS)}")
    names = list(SCRIPTS) if "all" in options.names else options.names or ["infinite_time"]
    if options.save and "infinite_time" not in names:
        parser.error("--save stores the figures of infinite_time, which is not among the names")
    # A process each, on one thread, so that no benchmark warms or crowds another.
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    for name in names:
        print(f"== {name} ==", flush=True)
        flags = ["--save"] if options.save and name == "infinite_time" else []
        if subprocess.run([sys.executable, SCRIPTS[name], *flags], env=environment).returncode:
            sys.exit(f"the benchmark {name} failed")
        if flags and subprocess.run([sys.executable, PUBLISH]).returncode:
            sys.exit("the figures are saved, but could not be copied into the book")


if __name__ == "__main__":
    main()
