"""Very many of the random models of which the tests run a slice."""

import multiprocessing
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from measure import report
from random_models import CHECKS

# A check with a quick oracle gets more seeds. At the default of 1,000 that makes 100,000 models.
SHARES = {"verify": 0.2, "verify_wide": 5, "verify_plan": 0.65, "verify_flow": 30.5}


def outcome(check, kind, seed):
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            return check(kind, seed)
    except BaseException as error:  # pytest's own failures are no Exceptions
        return f"FAILED {seed}: {error!r:.200}"


def stress(options):
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as processes:
        for check, kinds in CHECKS.items():
            seeds = range(round(options.seeds * SHARES[check.__name__]))
            for kind in kinds:
                outcomes = list(processes.map(partial(outcome, check, kind), seeds, chunksize=10))
                failures = [own for own in outcomes if own.startswith("FAILED")]
                counts = ", ".join(
                    f"{count} {name}" for name, count in Counter(outcomes).most_common() if name not in failures
                )
                report(
                    not failures,
                    f"{check.__name__}, {kind}: {counts}; {len(failures)} failed {failures[:9] or ''}",
                )
