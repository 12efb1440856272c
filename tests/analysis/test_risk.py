"""Simulation: against closed forms, SciPy's distributions, a plain replay, and the checker."""

import multiprocessing
import pickle
import re
from concurrent.futures import ProcessPoolExecutor
from datetime import date, datetime, timedelta

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from builders import activities, project
from hypothesis import given
from hypothesis import strategies as st
from risk_properties import as_sampled, verify_risk
from scipy import stats

import nx_burkov as nb
from nx_burkov.analysis.risk import batches, result

WEEK = {"start_date": "2027-03-01", "calendar": "mon-fri"}


def uniform(G, **ranges):
    G.add_nodes_from((node, {"distribution": stats.uniform(low, high - low)}) for node, (low, high) in ranges.items())
    return G


def assert_runs_are_valid(G, risk, count=15, **arguments):
    assert risk.is_valid.all()
    for sample in map(risk.sample, range(count)):
        nb.check_schedule(as_sampled(G, sample), sample.schedule, **arguments)


def test_three_in_parallel():
    """The greatest of three has the distribution (t / 10)³. Its rank correlation with each is 3/7."""
    risk = nb.simulate(uniform(activities(a=5, b=5, c=5), a=(0, 10), b=(0, 10), c=(0, 10)), runs=100_000)
    assert (risk.makespans.mean(), risk.quantile(0.8)) == pytest.approx((7.5, 10 * 0.8 ** (1 / 3)), abs=0.02)
    assert (risk.chance(6), risk.chance(6, "a"), risk.planned) == pytest.approx((0.216, 0.6, 5), abs=0.005)
    assert list(risk.criticality.values()) == pytest.approx([1 / 3] * 3, abs=0.005)
    assert list(risk.sensitivity.values()) == pytest.approx([3 / 7] * 3, abs=0.01)


def test_on_one_resource_they_add_up():
    G = uniform(activities(1, a=5, b=5, c=5), a=(0, 10), b=(0, 10), c=(0, 10))
    risk = nb.simulate(G, nb.min_time_schedule(G), runs=50_000)
    assert (risk.chance(10), risk.chance(15)) == pytest.approx((1 / 6, 0.5), abs=0.006)
    assert set(risk.criticality.values()) == {1} and nb.simulate(G).quantile(1) <= 10


@given(st.integers(0, 5), st.floats(0, 1), st.integers(1, 20))
def test_three_estimates_give_the_pert_beta(least, mode, width):
    G = nx.DiGraph()
    G.add_node("a", optimistic=least, likely=least + mode * width, pessimistic=least + width)
    risk, pert = nb.simulate(G, runs=2000), stats.beta(1 + 4 * mode, 5 - 4 * mode, least, width)
    assert stats.kstest(risk.makespans, pert.cdf).statistic < 1 / 2000 + 1e-4
    assert risk.planned == pytest.approx(pert.mean()) and risk.sensitivity["a"] == pytest.approx(1)


def test_against_a_plain_replay_of_the_same_durations():
    G = project(12)
    G.add_node(3, distribution=stats.randint(1, 9))
    risk = nb.simulate(G, spread=(0.5, 3), runs=150)
    drawn, critical, ends = [risk.sample(run).durations for run in range(150)], [], []
    for durations in drawn:
        nx.set_node_attributes(H := G.copy(), durations, "duration")
        floats = nb.slack(H)
        critical.append([own.total == 0 for own in floats.values()])
        ends.append(max(own.earliest + durations[node] for node, own in floats.items()))
    assert risk.makespans == pytest.approx(ends)
    assert list(risk.criticality.values()) == pytest.approx(np.mean(critical, axis=0))
    assert risk.sensitivity == pytest.approx({own: stats.spearmanr([d[own] for d in drawn], ends)[0] for own in G})


def test_distributions_of_several_families_keep_their_own_parameters():
    own_family = stats.rv_histogram(([1, 3], [0, 2, 4]))
    given = [stats.gamma(2, scale=3), stats.gamma(5, scale=1), stats.gamma(a=4), own_family(loc=1), stats.poisson(3)]
    G = nx.DiGraph()
    G.add_nodes_from((node, {"distribution": own}) for node, own in enumerate(given))
    risk = nb.simulate(G)
    assert [risk.finishes(node).mean() for node in G] == pytest.approx([own.mean() for own in given], rel=0.03)


def test_estimates_by_other_names_in_modes_on_arcs_and_as_timedeltas():
    G = nx.DiGraph(time_unit="hours")
    G.add_edge(0, 1, duration=4, best=timedelta(hours=2), worst="6")
    G.add_edge(1, 2, modes=[{"duration": 9}, {"duration": 2, "best": 3, "likely": 3, "worst": 3}])
    risk = nb.simulate(G, attrs={"optimistic": "best", "pessimistic": "worst"})
    assert (risk.quantile(0.5), risk.quantile(0.5, (0, 1)), risk.planned) == pytest.approx((7, 4, 6), abs=0.01)


def test_dates_skip_the_weekend():
    risk = nb.simulate(uniform(activities(a=5), a=(4, 6)), **WEEK)
    assert risk.chance(date(2027, 3, 5)) == risk.chance("2027-03-08T00:00") == pytest.approx(0.5, abs=0.015)
    assert abs(risk.date(0.75) - datetime(2027, 3, 8, 12)) < timedelta(hours=1) and risk.date(0.25, "a").day == 5


def test_a_long_tail_unrolls_the_calendar_further():
    G = activities(a=1)
    G.add_node("a", distribution=stats.randint(1, 5000))
    risk = nb.simulate(G, runs=40, **WEEK)
    days = np.array([risk.sample(run).durations["a"] for run in range(40)])
    assert list(risk.makespans) == list(days + 2 * ((days - 1) // 5))


def test_a_shift_that_is_too_short_is_passed_over():
    G = uniform(activities(arcs=["ab"], a=2, b=4), a=(0, 8))
    G.add_node("b", within_shift=True)
    risk = nb.simulate(G, **(hours := {"start_date": "2027-03-01", "calendar": "08:00-16:00"}))
    assert risk.chance(16) == pytest.approx(0.5, abs=0.015) and risk.quantile(0.6) == risk.quantile(1) == 36
    assert_runs_are_valid(G, risk, **hours)


def test_day_and_night_shifts_share_a_crane_without_waiting():
    G = activities(1, day=20, night=20)
    G.add_nodes_from([("day", {"calendar": "08:00-16:00"}), ("night", {"calendar": "16:00-24:00"})])
    schedule = nb.min_time_schedule(G, **(rules := {"start_date": "2027-03-01", "preemptive": False}))
    risk = nb.simulate(G, schedule, spread=(0.9, 1.1), runs=100)
    assert risk.quantile(1) < 72
    assert_runs_are_valid(G, risk, **rules)


def test_work_in_the_pause_of_another_waits_for_its_end_and_that_is_said():
    G = activities(1, week=8, weekend=2)
    G.add_nodes_from([("week", {"calendar": "mon-fri"}), ("weekend", {"release": 1})])
    schedule = nb.min_time_schedule(G, **(rules := {"start_date": "2027-03-01", "preemptive": False}))
    with pytest.warns(UserWarning, match="pauses of another, so even as planned it ends at 12"):
        risk = nb.simulate(G, schedule, spread=(0.9, 1.5), runs=100)
    assert risk.planned == 10
    assert_runs_are_valid(G, risk, **rules)


def test_what_is_done_does_not_vary_and_what_remains_does_in_proportion():
    G = uniform(activities(arcs=["ab", "bc"], a=4, b=4, c=1), a=(0, 100), b=(4, 12))
    G.add_nodes_from([("a", {"actual_start": 0, "actual_finish": 3}), ("b", {"actual_start": 3, "remaining": 1})])
    for risk in (nb.simulate(G, now=5), nb.simulate(G, nb.min_time_schedule(G, now=5))):
        assert (risk.quantile(0), risk.quantile(1)) == pytest.approx((7, 9), abs=0.01)
        assert set(risk.finishes("a")) == {3} and (risk.criticality["a"], risk.sensitivity["a"]) == (0, 0)
    del G.nodes["b"]["distribution"]
    with pytest.raises(nx.NetworkXError, match="no duration varies after now"):
        nb.simulate(G, now=5)


@pytest.mark.filterwarnings("ignore:the work in progress overruns")
@pytest.mark.parametrize("setups", [None, {"oven": {"a": {"c": 2}, "b": {"c": 2}}}])
def test_nothing_joins_work_in_progress_that_overruns(setups):
    G = nx.DiGraph(capacity={"oven": 1}, setups=setups)
    G.add_nodes_from([("a", {"actual_start": 0}), ("b", {"actual_start": 1}), "c"], duration=4, demand={"oven": 1})
    risk = nb.simulate(G, nb.min_time_schedule(G, now=2, preemptive=False), spread=(0.2, 3), runs=30, preemptive=False)
    for _, run in map(risk.sample, range(30)):
        assert run.start["c"] == pytest.approx(max(run.finish["a"], run.finish["b"]) + 2 * bool(setups))


def test_work_in_progress_stays_first_though_it_pauses_at_the_status_date():
    G = activities(1, week=8, weekend=1)
    G.add_node("week", calendar="mon-fri", actual_start=0)
    schedule = nb.min_time_schedule(G, **(rules := {"start_date": "2027-03-01", "preemptive": False, "now": 5}))
    with pytest.warns(UserWarning, match="pauses of another"):
        risk = nb.simulate(G, schedule, spread=(0.5, 3), runs=20, **rules)
    assert schedule.start["weekend"] == 5 and {risk.sample(run).schedule.start["week"] for run in range(20)} == {7}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda G: G.add_edge("b", "c", max_lag=3), "the max_lag between activity 'b' and activity 'c'"),
        (lambda G: G.add_node("c", deadline=6), "the deadline of activity 'c'"),
        (lambda G: G.add_edge("c", "b", link="SS", lag=-4), "a cycle of links, such as the link between activity 'b'"),
        (lambda G: G.graph.update(capacity=[(0, 2), (6, 0), (20, 2)]), "a capacity or a profile that changes"),
    ],
)
def test_what_a_replay_cannot_keep_is_named_with_how_often_it_is_broken(change, named):
    change(G := uniform(activities(2, ["ac", "bc"], a=3, b=1, c=2), a=(0, 8)))
    with pytest.warns(UserWarning, match=re.escape(named) + r".*broken in (49|50|51)% of the runs"):
        risk = nb.simulate(G, nb.min_time_schedule(G))
    assert list(risk.is_valid) == list(risk.finishes("a") <= 4)


def test_a_rule_that_is_not_watched_leaves_no_run_sure():
    G = uniform(activities(a=3), a=(0, 8))
    with pytest.warns(UserWarning, match="cannot keep the time_step of activity 'a'$"):
        assert not nb.simulate(G, time_step=1, runs=5).is_valid.any()


@pytest.mark.parametrize(
    ("attributes", "arguments", "cause"),
    [
        ({}, {}, "no duration varies"),
        ({"optimistic": 3, "likely": 3, "pessimistic": 3}, {"spread": (1, 1)}, "no duration varies"),
        ({"optimistic": 4, "likely": 3, "pessimistic": 5}, {}, "'a' are out of order: optimistic 4, likely 3"),
        ({"optimistic": 1, "likely": 3}, {}, "'a' has estimates, but no pessimistic"),
        ({"optimistic": -1, "pessimistic": 5}, {}, "'a': optimistic is -1, which is negative"),
        ({"distribution": stats.norm(5, 1)}, {}, "'a': its distribution can be negative"),
        ({"distribution": stats.gamma}, {}, "must be one frozen distribution"),
        ({"distribution": stats.gamma(-1)}, {}, "with valid parameters"),
        ({"distribution": stats.uniform([1, 2])}, {}, "must be one frozen distribution"),
        ({"distribution": "normal"}, {}, "distribution is 'normal'"),
        ({"distribution": stats.expon(), "likely": 3}, {}, "both a distribution and estimates"),
        ({}, {"spread": (1.5, 0.9)}, "out of order"),
        ({}, {"spread": 0.2}, "two factors"),
        ({}, {"spread": (0.5, 2), "runs": 0}, "runs is 0"),
        ({}, {"spread": (0.5, 2), "executor": 4}, "submit"),
        (
            {"calendar": {"days": [], "exceptions": {"2027-03-01": "00:00-24:00"}}, "duration": 1},
            {"spread": (1, 2), **WEEK},
            "'a' can never finish",
        ),
    ],
)
def test_errors_name_their_cause(attributes, arguments, cause):
    G = activities(a=3)
    G.add_node("a", **attributes)
    with pytest.raises(nx.NetworkXError, match=cause):
        nb.simulate(G, **arguments)


def test_estimates_where_nothing_can_vary_are_named():
    G = uniform(activities(1, ["ab"], a=3, b=0), b=(0, 2))
    assert nb.simulate(G).quantile(0.5) == pytest.approx(4, abs=0.05) and G.nodes["b"]["duration"] == 0
    with pytest.raises(nx.NetworkXError, match="'b' varies, but is a milestone"):
        nb.simulate(G, nb.min_time_schedule(G))
    G.add_edge("a", "b", pessimistic=2)
    with pytest.raises(nx.NetworkXError, match=r"\('a', 'b'\) has 'pessimistic', but is no activity"):
        nb.simulate(G)


def test_bad_questions_are_named():
    risk = nb.simulate(activities(a=3), spread=(0.5, 2), runs=1)
    for question, cause in [
        (lambda: risk.quantile(80), "0.8 for 80%"),
        (lambda: risk.chance(3, "b"), "'b' is not an activity"),
        (lambda: risk.date(0.5), "needs a start_date"),
        (lambda: risk.sample(1), "from 0 to 0"),
        (lambda: nb.draw_risk(activities(a=3)), "is not a Risk"),
    ]:
        with pytest.raises(nx.NetworkXError, match=cause):
            question()


def test_other_calls_do_not_read_estimates():
    G = activities(a=3)
    G.add_node("a", likely="yes", distribution="Debian")
    assert nb.min_time_schedule(G).makespan == 3


def results(**options):
    G = project(30)
    G.add_node(0, distribution=stats.lognorm(2))
    risk = nb.simulate(G, spread=(0.5, 2), runs=6000, **WEEK, **options)
    risk = pickle.loads(pickle.dumps(risk))
    return list(risk.makespans), risk.criticality, risk.sensitivity, risk.quantile(0.9, 7)


def test_a_seed_gives_the_same_on_processes_and_on_dask(capsys):
    from dask.distributed import Client

    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert results(executor=processes, seed=5, progress=True) == results(seed=5) != results(seed=6)
    assert "6000/6000" in capsys.readouterr().err
    with Client(n_workers=1, threads_per_worker=2, dashboard_address=None, host="127.0.0.1") as client:
        assert results(executor=client, seed=5) == results(seed=5)


def test_finishes_are_the_same_in_small_batches_and_pages(monkeypatch):
    monkeypatch.setattr(batches, "_MOST_BYTES", 1)
    monkeypatch.setattr(result, "_MOST_FINISHES", 500)
    risk = nb.simulate(G := project(9), spread=(0.5, 2), runs=230)
    assert list(np.max([risk.finishes(node) for node in G], axis=0)) == list(risk.makespans)
    assert len(set(risk.makespans)) == 230 and risk.sample(229).schedule.makespan == risk.makespans[229]


@pytest.mark.parametrize("arguments", [{}, WEEK])
def test_the_chart_has_the_three_chances_and_the_drivers_in_order(arguments):
    risk = nb.simulate(uniform(activities(arcs=["ab"], a=3, b=3, c=0.1), a=(2, 4), b=(0, 9)), **arguments)
    ax = nb.draw_risk(risk)
    ax.figure.canvas.draw()
    assert [own.xy for own in ax.texts] == [(risk.quantile(p), p) for p in (0.5, 0.8, 0.95)]
    assert [own.get_text() for own in ax.figure.axes[1].get_yticklabels()] == ["b", "a"]
    plt.close(ax.figure)


@pytest.mark.parametrize("seed", [*range(0, 900, 29), 1252])
def test_sampled_runs_of_plans_with_every_feature(seed):
    verify_risk(None, seed)
