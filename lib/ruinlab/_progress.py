"""A progress line for long runs."""

import os
import sys
import time
from collections.abc import Collection, Iterator
from typing import TypeVar

_Step = TypeVar("_Step")
_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_UPDATES = 0.5


def with_progress(steps: Collection[_Step], task: str) -> Iterator[_Step]:
    """Yield the steps; after two seconds, keep a line on stderr that says how far they are.

    Setting the environment variable ``RUINLAB_PROGRESS=0`` turns the line off.
    """
    wanted = os.environ.get("RUINLAB_PROGRESS") != "0"
    start = time.monotonic()
    due, shown = start + _QUIET_SECONDS, False
    try:
        for done, step in enumerate(steps, 1):
            yield step
            now = time.monotonic()
            if wanted and (now >= due or (shown and done == len(steps))):
                left = (now - start) * (len(steps) - done) / done
                line = f"{task}: {done / len(steps):4.0%}, about {left:.0f} s left"
                print(f"\r{line}   ", end="", file=sys.stderr, flush=True)
                due, shown = now + _SECONDS_BETWEEN_UPDATES, True
    finally:
        if shown:
            print(file=sys.stderr)
