"""Each planning tool's rules, the comparison with its stored dates, and what the command tolerates."""

import json
import math
import random
import warnings

import networkx as nx
import pytest
from tool_plans import SAMPLES, activity, assignment, element, link, ms_project, one_crew, relation, task, xer

import nx_burkov as nb
from nx_burkov import cli

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::UnicodeWarning")


def run(capsys, path, *options):
    """The command's exit code, the start and the finish of each label, and what it said."""
    code = cli.main([str(path), "--json", "--time-limit", "3", *options])
    out, said = capsys.readouterr()
    if code:
        return code, {}, said
    G, schedule = nb.read_project(path), nb.Schedule.from_dict(json.loads(out))
    return code, {G.nodes[node]["label"]: f"{a:%d %H:%M} {b:%d %H:%M}" for node, (a, b) in schedule.dates.items()}, said


def unlimited(path):
    G = nb.read_project(path)
    dates = nb.min_time_schedule(G, dict.fromkeys(G.graph["capacity"], math.inf)).dates
    return {node: f"{start:%d %H}" for node, (start, _) in dates.items()}


def warning_of(path, **options):
    with warnings.catch_warnings(record=True, action="always") as said:
        nb.read_project(path, **options)
    return " ".join(str(own.message) for own in said)


# The day and the hour of starts and of finishes, and the end.
RIGHT = {
    "over-limit.xml": ({}, {}, "02 17:00"),
    "deadline-soft.xml": ({}, {}, "02 17:00"),
    "anticipated-finish.xer": ({}, {}, "02 16:00"),
    "finished-at-odd-minute.xml": ({}, {}, "21 10:40"),
    "currency-name.xer": ({}, {}, "02 16:00"),
    "note-marks.xer": ({"Varnish\xa0deck": "02"}, {}, "02 16:00"),
    "alap.xml": ({"Order": "05"}, {}, "08 17:00"),
    "short-assignment.xml": ({"Sand": "02"}, {"Cure: Joiner": "01"}, "05 17:00"),
    "assignment-lag.xer": ({"Cure: Joiner": "05"}, {}, "05 16:00"),
    "manual-before-start.xml": ({"Sand": "01", "Varnish": "02"}, {}, "02 17:00"),
    "status-date.xml": ({"Sand": "01"}, {}, "02 17:00"),
    "manual-summary.xml": ({"Sand": "15"}, {}, "16 17:00"),
    "placed-by-hand.gan": ({"Launch": "15"}, {}, "15 17:00"),
    "weekends-worked.gan": ({"Launch": "08"}, {}, "08 17:00"),
    "split-task.xml": ({"Varnish": "08"}, {"Sand": "05"}, "08 17:00"),
    "retained-logic.xer": ({"Varnish": "09"}, {}, "09 16:00"),
    "progress-override.xer": ({"Prime": "01"}, {"Prime": "02"}, "08 16:00"),
    "other-project.xer": ({"Sand": "08"}, {}, "09 16:00"),
    "external-start.xer": ({"Sand": "08"}, {}, "09 16:00"),
    "do-not-level.xml": ({"Visit": "01"}, {}, "05 17:00"),
    "earliest-begin-off.gan": ({"Sand": "01", "Saw": "01"}, {}, "02 17:00"),
    "yearly-holiday.gan": ({}, {}, "09 17:00"),
    "neutral-day.gan": ({}, {}, "08 17:00"),
    "holiday-west.pod": ({"Varnish": "05"}, {}, "05 17:00"),
    "uneven-progress.xml": ({"Sand: Joiner": "04"}, {"Sand": "05"}, "08 17:00"),
    "two-vacations.xml": ({}, {}, "08 16:00"),
    "own-work-week.xml": ({"Sand": "08 07"}, {}, "08 15:00"),
    "work-week-2007.xml": ({"Sand": "08"}, {}, "08 16:00"),
    "weekday-count.xml": ({"Sand": "10"}, {}, "10 16:00"),
}


@pytest.mark.parametrize("name", RIGHT)
def test_samples(capsys, name):
    (starts, finishes, end), (code, dates, said) = RIGHT[name], run(capsys, SAMPLES / name)
    assert (code, max(own[9:] for own in dates.values())) == (0, end)
    assert {label: dates[label][: len(own)] for label, own in starts.items()} == starts
    assert {label: dates[label][9:11] for label in finishes} == finishes
    assert ("differ" in said, said.count("nx-burkov: checked:")) == (False, 1)


def dated(start, finish):
    return {"Start": f"2027-03-{start}:00:00", "Finish": f"2027-03-{finish}:00:00"}


@pytest.mark.parametrize(
    ("tasks", "words"),
    [
        (
            [task(1, 8, **dated("01T08", "01T17")), task(2, 8, link(1), **dated("01T08", "01T17"))],
            r"1 of 2 starts differ.*'T2'\), at 2027-03-01 08:00 there and 2027-03-02 08:00 here.*never calculated",
        ),
        ([task(1, 8, **dated("01T08", "01T17")), task(2, 8, **dated("02T08", "02T17"))], "task 2.*had levelled"),
        ([task(1, 8, LevelingDelay=14400, **dated("02T08", "02T17"))], "task 1.*had levelled"),
        ([task(3, 8, **dated("04T08", "04T17"))], "task 3.*nothing in the file holds it"),
        (
            [task(2, 8, link(1), **dated("03T08", "03T17")), task(1, 8, **dated("01T08", "02T17"))],
            "first is task 2.*task 1.*before it ends at 2027-03-02 17:00 there and 2027-03-01 17:00 here",
        ),
        ([task(1, 8, **dated("01T08", "02T17"))], "all starts agree.*1 of the finishes differ"),
        ([task(1, 8)], "never calculated, so its dates cannot be checked"),
        ([task(1, 8, link(2)), task(2, 8, link(1))], "cannot be checked.*cycle"),
    ],
)
def test_no_difference_is_silent(tmp_path, tasks, words):
    with pytest.warns(UserWarning, match=words):
        nb.read_project(ms_project(tmp_path, tasks, *one_crew(1, 2)))


def test_a_file_that_agrees_gives_no_warning_and_the_command_counts(capsys):
    assert warning_of(SAMPLES / "alap.xml") == ""
    assert "3 of 3 starts agree" in run(capsys, SAMPLES / "alap.xml")[2]


def test_limits_that_one_assignment_exceeds(capsys):
    path = SAMPLES / "over-limit.xml"
    assert "raise_limits=True raises 'Joiner' from 1 to 2" in warning_of(path)
    assert nb.read_project(path, raise_limits=True).graph["capacity"] == {"Joiner": 2, "Painter": 1}
    assert "raised the limit of 'Joiner' from 1 to 2" in run(capsys, path)[2]
    assert run(capsys, path, "--capacity", "Joiner=1")[0] == 3


def test_messages_stay_short(tmp_path, capsys):
    numbers = range(1, 201)
    resources = element("Resources", *(element("Resource", UID=own, Name=f"R{own}") for own in numbers))
    assignments = (element("Assignment", TaskUID=own + 10, ResourceUID=own, Units=2) for own in numbers)
    tasks = [task(own, 16, Deadline="2027-03-01T17:00:00", **dated("09T08", "10T17")) for own in numbers]
    path = ms_project(tmp_path, tasks, resources, element("Assignments", *assignments))
    code, _, said = run(capsys, path)
    assert (code, "200 tasks are late" in said, len(said) < 1200) == (0, True, True)
    code, _, said = run(capsys, path, "--capacity", *(f"R{own}=1" for own in numbers))
    assert (code, len(said) < 1200) == (3, True)


def test_only_the_fixed_dates_that_clash_give_way(tmp_path, capsys):
    fixed = [
        task(own, 8, ConstraintType=2, ConstraintDate=f"2027-03-0{day}T08:00:00") for own, day in enumerate("113", 1)
    ]
    code, dates, said = run(capsys, ms_project(tmp_path, [*fixed, task(4, 16)], *one_crew(1, 2, 3, 4)))
    assert (code, dates["T1"][:2], dates["T3"][:2]) == (0, "01", "03")
    assert "keeps the dates of '2';" in said and "1 task is late: 'T2'" in said


def test_a_resource_that_leaves_too_soon_stays_on(tmp_path, capsys):
    path = ms_project(tmp_path, [task(1, 8), task(2, 8)], *one_crew(1, 2, AvailableTo="2027-03-01T23:59:00"))
    code, dates, said = run(capsys, path)
    assert (code, sorted(own[:2] for own in dates.values())) == (0, ["01", "02"])
    assert "'Crew' to 1 from 2027-03-02 on" in said


def test_ms_project_dates_outrank_links_if_its_option_says_so(tmp_path):
    tasks = [task(1, 24), task(2, 8, link(1), ConstraintType=5, ConstraintDate="2027-03-02T08:00:00")]
    tasks += [task(3, 8, link(2)), task(4, 8, link(1), Manual=1, **dated("03T08", "03T17"))]
    assert list(unlimited(ms_project(tmp_path, tasks)).values()) == ["01 08", "02 08", "03 08", "03 08"]
    G = nb.read_project(path := ms_project(tmp_path, tasks, HonorConstraints=0))
    assert (list(unlimited(path).values()), G.nodes["2"]["due"]) == (
        ["01 08", "04 08", "05 08", "03 08"],
        "2027-03-02T17:00:00",
    )


def test_a_manual_task_works_on_the_closed_day_that_it_was_put_on(tmp_path):
    path = ms_project(tmp_path, [task(1, 16, Manual=1, **dated("06T08", "08T17")), task(2, 8, link(1))])
    assert unlimited(path) == {"1": "06 08", "2": "09 08"}


def test_a_manual_task_may_lie_in_a_break_and_a_share_stands_in_for_what_remains(tmp_path):
    tasks = [task(1, 1, Manual=1, **dated("01T12", "01T13"))]
    tasks += [task(2, 16, ActualStart="2027-03-01T08:00:00", PercentComplete=75)]
    assert unlimited(path := ms_project(tmp_path, tasks)) == {"1": "01 12", "2": "02 13"}
    assert nb.read_project(path).nodes["2"]["duration"] == 4


def test_in_primavera_work_that_is_finished_after_the_data_date_holds_nothing_up(tmp_path):
    done = activity(1, 0, act_start_date="2027-03-01 08:00", act_end_date="2027-03-04 16:00")
    assert (
        unlimited(xer(tmp_path, [done, activity(2, 8)], [relation(1, 2)], data_date="2027-03-02 08:00"))["A2"]
        == "02 08"
    )


def test_as_late_as_possible_takes_the_total_float_in_ms_project_and_the_free_float_in_primavera(tmp_path):
    path = ms_project(tmp_path, [task(1, 8, ConstraintType=1), task(2, 8, link(1)), task(3, 40)])
    assert unlimited(path) == {"1": "04 08", "2": "05 08", "3": "01 08"}
    activities = [activity(1, 8, cstr_type="CS_ALAP"), activity(2, 8), activity(3, 40), activity(4, 16)]
    assert unlimited(xer(tmp_path, activities, [relation(1, 2), relation(4, 2)]))["A1"] == "02 08"


def test_primaveras_milestones_wait_for_an_opening_and_hold_up_what_follows(tmp_path):
    activities = [activity(1, 40), activity(2, 0, task_type="TT_Mile"), activity(3, 8, clndr_id=2)]
    activities += [
        activity(4, 0, task_type="TT_FinMile"),
        activity(5, 48, clndr_id=2),
        activity(6, 0, task_type="TT_FinMile"),
    ]
    starts = unlimited(xer(tmp_path, activities, [relation(1, 2), relation(2, 3), relation(1, 4), relation(5, 6)]))
    assert [starts[own] for own in ("A2", "A3", "A4", "A6")] == ["08 08", "08 08", "05 16", "08 08"]


@pytest.mark.parametrize(("from_early_start", "expected"), [("Y", "10 08"), ("N", "04 08")])
def test_a_lag_from_an_activity_that_has_begun(tmp_path, from_early_start, expected):
    activities = [activity(1, 32), activity(2, 16, act_start_date="2027-03-01 08:00"), activity(3, 8)]
    relations = [relation(1, 2), relation(2, 3, "SS", 24)]
    path = xer(
        tmp_path, activities, relations, data_date="2027-03-02 08:00", sched_lag_early_start_flag=from_early_start
    )
    assert unlimited(path) == {"A1": "02 08", "A2": "01 08", "A3": expected}


def test_primaveras_latest_dates_may_be_missed_unless_they_are_mandatory(tmp_path):
    kinds = {"CS_MEOB": "due", "CS_MEO": "due", "CS_MANDFIN": "deadline"}
    activities = [activity(own, 8, cstr_type=kind, cstr_date="2027-03-03 16:00") for own, kind in enumerate(kinds, 1)]
    G = nb.read_project(xer(tmp_path, activities))
    assert [G.nodes[f"A{own}"][name] for own, name in enumerate(kinds.values(), 1)] == ["2027-03-03T16:00:00"] * 3
    assert "deadline" not in G.nodes["A2"]


def test_many_assignments_of_their_own_spans_get_a_schedule(tmp_path):
    draw, numbers = random.Random(0), range(1, 1501)
    activities = [activity(own, 40) for own in numbers]
    relations = [relation(own - draw.randint(1, 40), own) for own in numbers[40:]]
    assignments = [
        assignment(own, resource, draw.choice([8, 16, 40]), draw.choice([0, 0, 8, 24]))
        for own in numbers
        for resource in draw.sample(range(1, 9), 3)
    ]
    G = nb.read_project(xer(tmp_path, activities, relations, assignments))
    with warnings.catch_warnings(action="ignore"):
        schedule = nb.min_time_schedule(G, time_limit=3)
    nb.check_schedule(G, schedule)
    assert len(G) > 3500


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"\t40\t40", b"\t40\tlong", "TASK T1: its remain_drtn_hr_cnt is 'long', which is not a number"),
        (b"PR_FS", b"PR_XX", "pred_type is 'PR_XX'"),
        (b"2027-03-02 08:00\tY", b"02/03/2027\tY", "last_recalc_date.*not a date"),
        (b"s|08:00", b"s|8h", "clndr_data"),
        (b"\t", b";", "no XER file"),
    ],
)
def test_a_damaged_xer(tmp_path, old, new, words):
    (tmp_path / "bad.xer").write_bytes((SAMPLES / "retained-logic.xer").read_bytes().replace(old, new))
    with pytest.raises(nx.NetworkXError, match=words):
        nb.read_project(tmp_path / "bad.xer")
