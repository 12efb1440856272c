"""Thousands of the random models of which the tests run a slice."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from measure import report
from random_models import KINDS, verify, verify_wide


def failure(check, kind, seed):
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            check(kind, seed)
    except Exception as error:
        return f"seed {seed}: {error!r}"
    return None


def stress(options):
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as processes:
        for check in (verify, verify_wide):
            for kind in KINDS:
                failures = list(
                    filter(None, processes.map(partial(failure, check, kind), range(options.seeds), chunksize=20))
                )
                report(
                    not failures,
                    f"{check.__name__}, {kind}: {len(failures)} of {options.seeds} failed {failures[:3] or ''}",
                )
