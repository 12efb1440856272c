"""A quick slice of the suite `proofs` in benchmarks/stress.py."""

import pytest
from feature_pairs import PAIRS
from proof_properties import KINDS, verify_proof
from question_properties import QUESTIONS, verify_question

ROUNDS = 8


@pytest.mark.parametrize("first", range(ROUNDS))
def test_half_of_all_pairs_of_features(first):
    for seed in range(2 * first, len(PAIRS), 2 * ROUNDS):
        verify_proof(KINDS[seed // 2 % len(KINDS)], seed)


@pytest.mark.parametrize("seed", range(1, 400, 40))
@pytest.mark.parametrize("kind", QUESTIONS)
def test_questions_keep_their_definitions(kind, seed):
    verify_question(kind, seed)
