"""CPU time and peak memory, for all the benchmarks."""

import time
import timeit
import tracemalloc


def seconds(work, repeat: int = 3) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeat))


def megabytes(work) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
