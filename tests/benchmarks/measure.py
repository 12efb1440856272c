"""Timing, peak memory and report lines."""

import multiprocessing
import re
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nx_burkov as nb

missed = []


def timed(function, *arguments, repeat=True, **options):
    """Seconds and result. A call that loads code does not count; a quick one is repeated, and its best time counts."""
    times = []
    while not times or (repeat and min(times) < 2 and len(times) < (5 if min(times) < 0.5 else 2)):
        result, loaded, began = None, len(sys.modules), time.perf_counter()
        result = function(*arguments, **options)
        seconds = time.perf_counter() - began
        if loaded == len(sys.modules):
            times.append(seconds)
    return min(times), result


def scheduled(G, time_limit=60, repeat=True, **model):
    """Seconds from graph to schedule, and the schedule, checked."""
    with warnings.catch_warnings(action="ignore", category=nb.NotProvedWarning):
        seconds, schedule = timed(nb.min_time_schedule, G, repeat=repeat, time_limit=time_limit, **model)
    nb.check_schedule(G, schedule, **model)
    return seconds, schedule


def _with_peak(function, arguments):
    result = function(*arguments)
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) // 1024, result


def alone(function, *arguments):
    """Peak megabytes of a new process that makes this call, imports and input included; and the result."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_with_peak, function, arguments).result()


def agrees(value, lower, upper):
    return lower * (1 - 1e-6) <= value <= upper * (1 + 1e-6)


def report(met, text):
    print(f"{'ok    ' if met else 'MISSED'} {text}", flush=True)
    if not met:
        missed.append(text)
