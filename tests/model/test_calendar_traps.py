"""Calendars and lengths that are valid, but seldom mean what their author did."""

import ast
import re
from collections import OrderedDict, UserDict, defaultdict
from datetime import date, timedelta
from types import MappingProxyType

import numpy as np
import pytest
from builders import activities

import nx_burkov as nb

MONDAY, OFFICE = "2027-03-01", "mon-fri 08:00-16:00"
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def scheduled(G, calendar):
    return nb.min_time_schedule(G, start_date=MONDAY, calendar=calendar)


class Named(dict):
    pass


class OnlyFriday:
    def __contains__(self, day):
        return day == date(2027, 3, 5)


@pytest.mark.parametrize(
    "kind", [dict, OrderedDict, UserDict, MappingProxyType, Named, lambda own: defaultdict(str, own)]
)
@pytest.mark.parametrize("day", ["2027-03-02", date(2027, 3, 2)])
def test_holidays_in_any_mapping(kind, day):
    assert scheduled(activities(a=3), {"holidays": kind({day: "x"})}).makespan == 4


@pytest.mark.parametrize("hours", ["22:00-02:00,03:00-06:00", "20:00-23:30,00:00-03:30"])
def test_a_night_shift_with_a_break_is_warned_of_and_the_advice_works(hours):
    with pytest.warns(UserWarning, match="night shift with a break") as caught:
        scheduled(activities(a=35), f"mon-fri {hours}")
    advised, exceptions = re.search(r"hours as '(.*)', with the exceptions (.*)", str(caught[0].message)).groups()
    calendar = {"days": "mon-fri", "hours": advised, "exceptions": ast.literal_eval(exceptions)}
    start, finish = scheduled(activities(a=35), calendar).dates["a"]
    assert (f"{start:%a %H:%M}", f"{finish:%a %H:%M}") == (f"Mon {hours[:5]}", f"Sat {hours[-5:]}")


def test_hours_that_are_only_out_of_order_are_no_trap():
    assert scheduled(activities(a=8), "mon-fri 13:00-17:00,08:00-12:00").makespan == 17


@pytest.mark.parametrize("holidays", [["2027-03-05"], OnlyFriday()])
def test_a_holiday_that_a_weekdays_exception_outranks(holidays):
    calendar = {"days": "mon-fri", "hours": "08:00-16:00", "holidays": holidays, "exceptions": {"fri": "08:00-12:00"}}
    with pytest.warns(UserWarning, match="works on the holiday 2027-03-05"):
        assert scheduled(activities(a=36), calendar).end_date.day == 5
    calendar["exceptions"]["2027-03-05"] = []
    assert scheduled(activities(a=36), calendar).end_date.day == 8


@pytest.mark.parametrize(
    "G",
    [
        activities(a=timedelta(days=2), b=timedelta(days=2)),
        activities(a=np.timedelta64(2, "D")),
        activities(arcs=[("a", "b", {"lag": timedelta(days=2)})], a=0, b=0),
    ],
)
def test_days_as_a_timedelta_on_short_days(G):
    with pytest.warns(UserWarning, match="2 days, and so takes 48 working hours") as caught:
        assert scheduled(G, OFFICE).end_date.day == 8
    assert (len(caught), scheduled(G, "mon-fri").makespan) == (1, 2)
