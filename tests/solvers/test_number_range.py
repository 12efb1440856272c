"""CP-SAT on the largest numbers that it gets, against brute force; and times of many decimals."""

import math

import pytest
from builders import activities, columns
from number_range import KINDS, relaxed_bound, verify_range, with_modes
from random_models import solved

from nx_burkov.solvers.common.time_grid import MOST_NUMBER
from nx_burkov.solvers.runs import cp_search


def test_the_relaxation_of_modes_that_a_presolve_in_32_bits_gets_wrong():
    modes = {
        "a": [(1, 3, 1), (8, 1, 8)],
        "b": [(9, 2, 7), (8, 3, 1)],
        "c": [(2, 2, 3), (2, 0, 5), (7, 0, 4)],
        "d": [(5, 1, 0)],
        "e": [(1, 3, 5), (4, 0, 4), (8, 0, 3)],
    }
    assert relaxed_bound(with_modes(modes, ["be", "cd"], 17)) == pytest.approx(35 / 3, rel=1e-7)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_brute_force(kind, seed):
    verify_range(kind, seed)


@pytest.fixture
def small_models(monkeypatch):
    """Fails on a model whose size or numbers follow the ticks."""

    def checked(model, *arguments, run=cp_search.run_solver, **more):
        assert len(model.proto.variables) < 2000
        assert max(abs(end) for own in model.proto.variables for end in own.domain) <= 2 * MOST_NUMBER
        seen.append(model)
        return run(model, *arguments, **more)

    seen = []
    monkeypatch.setattr(cp_search, "run_solver", checked)
    yield
    assert seen


@pytest.mark.parametrize("longest", [3.001, 3.00000001, 3.000000001, math.pi])
def test_one_interruption_among_fine_durations(small_models, longest):
    schedule = solved(columns(3, duration=[3, 3, 3, longest]), max_interruptions=1)
    assert schedule.makespan == pytest.approx(4.5, rel=1e-6)


def test_fine_durations_on_whole_steps_and_two_calendars(small_models):
    hours = {3.123456789: "08:00-16:00", 2.987654321: "08:00-16:00", math.pi: "08:00-17:00"}
    G = activities(2, **{str(own): {"duration": own, "calendar": calendar} for own, calendar in hours.items()})
    schedule = solved(G, start_date="2027-03-01", time_step=1)
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(13.123456789), True)
