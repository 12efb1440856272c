"""Very many of the random models of which the tests run a slice."""

import multiprocessing
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from aim_properties import verify_against_another_search, verify_on_whole_units, verify_tradeoff
from measure import report
from number_range import KINDS as RANGE_KINDS
from number_range import verify_range
from proof_properties import KINDS, verify_proof, verify_relaxations
from question_properties import QUESTIONS, verify_question
from random_models import CHECKS
from replanning_properties import (
    verify_causes,
    verify_causes_on_whole_units,
    verify_replanning,
    verify_replanning_on_whole_units,
)
from risk_properties import verify_risk
from workshop_properties import verify_workshop, verify_workshop_on_whole_units

# A check with a quick oracle gets more seeds. At the default of 1,000 that makes 100,000 models.
SHARES = {"verify": 0.2, "verify_wide": 5, "verify_plan": 0.65, "verify_finer_steps": 0.5, "verify_flow": 30}
QUESTION_SHARE = 0.1  # of the plans


def outcome(check, kind, seed):
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            return check(kind, seed)
    except BaseException as error:  # pytest's own failures are no Exceptions
        return f"FAILED {seed}: {error!r:.200}"


def run_all(tasks):
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as processes:
        for check, kind, seeds in tasks:
            outcomes = list(processes.map(partial(outcome, check, kind), seeds, chunksize=10))
            failures = [own for own in outcomes if own.startswith("FAILED")]
            counts = (f"{count} {name}" for name, count in Counter(outcomes).most_common() if name not in failures)
            report(
                not failures,
                f"{check.__name__}, {kind}: {', '.join(counts)}; {len(failures)} failed {failures[:9] or ''}",
            )


def stress(options):
    seeds = {check: range(round(options.seeds * SHARES[check.__name__])) for check in CHECKS}
    run_all((check, kind, seeds[check]) for check, kinds in CHECKS.items() for kind in kinds)


def proofs(options):
    """Each kind of check gets plans of its own, among them every pair of features."""
    tasks, first = [], 0
    for check, kinds, share in (
        (verify_proof, KINDS, 1 - QUESTION_SHARE),
        (verify_question, QUESTIONS, QUESTION_SHARE),
    ):
        count = round(50 * options.seeds * share / len(kinds))
        for kind in kinds:
            tasks.append((check, kind, range(first, first := first + count)))
    tasks += [(verify_relaxations, kind, range(2 * options.seeds)) for kind in ("as drawn", "looser")]
    run_all([*tasks, *((verify_range, kind, range(options.seeds)) for kind in RANGE_KINDS)])


def aim_proofs(options):
    checks = (verify_on_whole_units, verify_against_another_search, verify_tradeoff)
    run_all((check, "any aim", range(4 * options.seeds)) for check in checks)


def replanning_proofs(options):
    checks = (verify_replanning_on_whole_units, verify_replanning, verify_causes_on_whole_units, verify_causes)
    run_all((check, "any plan", range(2 * options.seeds)) for check in checks)


def workshop_proofs(options):
    run_all((check, "any plan", range(options.seeds)) for check in (verify_workshop_on_whole_units, verify_workshop))


def risk_proofs(options):
    run_all([(verify_risk, "any plan", range(2 * options.seeds))])
