"""Time things, watch their memory, and print each result beside its target."""

import itertools
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import psutil

TRACEBOOK = [sys.executable, "-m", "datasette", "tracebook"]


class Run(NamedTuple):
    seconds: float
    #: The most that the process and all its children held together.
    peak_mb: float


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def run_command(command: Sequence[object], **options: Any) -> Run:
    start = time.perf_counter()
    options.setdefault("stdout", subprocess.DEVNULL)
    process = subprocess.Popen([str(word) for word in command], **options)
    watched, peak = psutil.Process(process.pid), 0
    for look in itertools.count():
        if process.returncode is not None:
            break
        with suppress(psutil.Error):
            if look % 10 == 0:  # Finding children takes CPU time from what is being measured.
                family = [watched, *watched.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.05)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Run(time.perf_counter() - start, peak / 1e6)


def report(
    name: str,
    value: float,
    unit: str = "",
    *,
    at_most: float | None = None,
    at_least: float | None = None,
) -> None:
    verdict = ""
    if at_most is not None:
        verdict = f"target at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    elif at_least is not None:
        verdict = f"target at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"{name:<58}{figure:>10} {unit:<12}{verdict}".rstrip(), flush=True)
