"""A quick slice of the suite `proofs` in benchmarks/stress.py."""

import pytest
from feature_pairs import PAIRS
from proof_properties import KINDS, verify_proof, verify_relaxations
from question_properties import QUESTIONS, verify_question

ROUNDS = 8


@pytest.mark.parametrize("first", range(ROUNDS))
def test_a_third_of_all_pairs_of_features(first):
    for seed in range(3 * first, len(PAIRS), 3 * ROUNDS):
        verify_proof(KINDS[seed // 3 % len(KINDS)], seed)


def test_the_bounds_for_large_plans_hold_for_small_ones():
    for seed in range(1, len(PAIRS), 10):
        verify_relaxations("as drawn", seed)


@pytest.mark.parametrize(
    ("check", "kind", "seed"),
    [
        pytest.param(verify_proof, "finer", 27527, id="a lag from a start taken for work done"),
        pytest.param(verify_proof, "finer", 17538, id="a lag to a finish taken for work left"),
        pytest.param(verify_proof, "finer", 2597, id="a max_lag that leaves the whole times"),
        pytest.param(verify_proof, "looser", 315, id="more time advised in vain"),
        pytest.param(verify_question, "critical_path", 12105, id="earliest starts that break a max_lag"),
        pytest.param(verify_question, "critical_path", 2236, id="a deadline that only a longer mode meets"),
        pytest.param(verify_question, "least_capacity", 1148, id="a deadline taken for a bound"),
        pytest.param(verify_proof, "looser", 7116, id="a sliver of work before a pause that a link needs"),
        pytest.param(verify_proof, "other terms", 38514, id="a clique of changeovers with no work"),
        pytest.param(verify_proof, "looser", 429, id="a run for each tick"),
    ],
)
def test_plans_that_expose_a_fault(check, kind, seed):
    check(kind, seed)


@pytest.mark.parametrize("seed", range(1, 400, 40))
@pytest.mark.parametrize("kind", QUESTIONS)
def test_questions_keep_their_definitions(kind, seed):
    verify_question(kind, seed)
