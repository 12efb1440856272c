"""A quick slice of benchmarks/stress.py: seeded models with every feature, against the oracles."""

import pytest
from random_models import CHECKS, KINDS, verify, verify_finer_steps, verify_flow, verify_plan, verify_wide


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_the_oracle(kind, seed):
    verify(kind, seed)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", KINDS)
def test_stays_valid_over_wide_magnitudes_and_short_limits(kind, seed):
    verify_wide(kind, seed)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("kind", CHECKS[verify_plan])
def test_links_and_calendars_agree_with_a_search_on_whole_units(kind, seed):
    verify_plan(kind, seed)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("kind", CHECKS[verify_finer_steps])
def test_no_schedule_on_finer_steps_is_below_a_bound(kind, seed):
    verify_finer_steps(kind, seed)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("kind", CHECKS[verify_flow])
def test_flows_of_mixed_magnitudes_agree_with_fractions(kind, seed):
    verify_flow(kind, seed)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param("speeds", 602, id="convex speed in the bound over periods"),
        pytest.param("periods", 361, id="supplier in conflict with its consumer"),
        pytest.param("periods", 1585, id="no capacity while the supplier is closed"),
        pytest.param("periods", 131, id="supplier starts as the capacity drops"),
        pytest.param("uninterrupted", 37, id="real durations on a shared resource"),
    ],
)
def test_rare_mixes(kind, seed):
    verify(kind, seed)


def test_a_schedule_that_ends_as_a_period_begins_does_not_end_the_search():
    assert verify_plan("plan", 1549) == "proved"


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param("speeds", 3800, id="reordering moves work that is right only within late rounding"),
        pytest.param("periods", 2731, id="an infinite bound on another clock"),
    ],
)
def test_rare_magnitudes(kind, seed):
    verify_wide(kind, seed)


def test_work_that_is_left_for_after_a_pause_beats_the_whole_units():
    assert verify_plan("uninterrupted plan", 315) == "bounded"


def test_a_capacity_that_overflows_in_the_unit_of_its_flow():
    assert verify_flow("sink", 17919) == "proved"
