"""The report in a headless Chromium. CI sets NX_BURKOV_TEST_ALL, so that a missing browser is a failure."""

import json
import os
import shutil
from datetime import datetime, timedelta

import networkx as nx
import pytest
from builders import activities, project

import nx_burkov as nb

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
NAMES = [
    "</script><script>alert(1)</script>",
    "<b>bold</b> &amp; $x$",
    '<img src="a.png">',
    "%{x} <!-- \\u0041",
    "Заливка",
    "constructor",
    "toString",
    "__proto__",
]
pytestmark = pytest.mark.filterwarnings("ignore::nx_burkov.NotProvedWarning")


@pytest.fixture
def opened(tmp_path, request):
    if not (CHROMIUM or os.environ.get("NX_BURKOV_TEST_ALL")):
        pytest.skip("no Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser, troubles = driver.chromium.launch(executable_path=CHROMIUM), []
        page = browser.new_context(offline=True, timezone_id=getattr(request, "param", "UTC")).new_page()
        page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
        page.on("request", lambda request: request.is_navigation_request() or troubles.append(request.url))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda own: troubles.append(own))

        def show(G, schedule, **options):
            nb.write_report(G, schedule, tmp_path / "plan.html", **options)
            page.goto((tmp_path / "plan.html").as_uri())
            page.wait_for_selector(".barlayer .point", state="attached")
            return page

        yield show
        assert troubles == []


def test_names_are_shown_as_typed(opened):
    G = nx.DiGraph(nx.utils.pairwise(NAMES), name=NAMES[0], capacity={NAMES[1]: 1})
    G.add_nodes_from(NAMES, duration=2, demand={NAMES[1]: 1}, group=NAMES[2])
    page = opened(G, nb.min_time_schedule(G, start_date="2027-03-01", calendar="mon-fri"))
    assert page.inner_text("h1") == NAMES[0]
    assert page.locator("tbody td:first-child").all_inner_texts() == NAMES
    assert page.locator(".ytick text").all_text_contents() == NAMES[::-1]
    assert len({own.bounding_box()["y"] for own in page.locator(".barlayer .point").all()}) == len(NAMES)
    assert "No schedule is shorter" in page.inner_text("body")
    page.locator(".barlayer .point").nth(1).hover(force=True)
    assert page.text_content(".hovertext").startswith(NAMES[1])


def test_a_risk_gets_a_section_with_its_three_dates(opened):
    G = nx.DiGraph(nx.utils.pairwise(NAMES[:3]), start_date="2027-03-01", calendar="mon-fri")
    G.add_nodes_from(NAMES[:3], duration=2)
    schedule = nb.min_time_schedule(G)
    risk = nb.simulate(G, schedule, spread=(1, 4), runs=1000)
    page = opened(G, schedule, risk=risk)
    page.wait_for_selector("#risk .textpoint", state="attached")
    days = [f"{p:.0%}: {risk.date(p):%Y-%m-%d}" for p in (0.5, 0.8, 0.95)]
    assert [own[:15] for own in page.locator("#risk .textpoint").all_text_contents()] == days
    page.fill("#filter", "no such activity")
    assert set(page.locator(".beside td:first-child:visible").all_inner_texts()) == {"50%", "80%", "95%", *NAMES[:3]}


@pytest.mark.filterwarnings("ignore:the clocks")
@pytest.mark.parametrize("opened", ["Asia/Tokyo", "America/Los_Angeles"], indirect=True)
def test_the_chart_has_the_tables_times_in_every_zone(opened):
    """The clocks of both the plan and one of the browsers change on 14 March."""
    G = activities(1, ["ab", "bc"], a=8, b=8, c=0)
    page = opened(G, nb.min_time_schedule(G, start_date="2027-03-13[America/New_York]", calendar="08:00-16:00"))
    assert page.locator("tbody tr").nth(1).locator("td").all_inner_texts()[2:4] == [
        "2027-03-14 08:00",
        "2027-03-14 16:00",
    ]
    axis = page.locator(".nsewdrag").first.bounding_box()
    first, last = map(datetime.fromisoformat, page.evaluate("() => chart.layout.xaxis.range"))

    def hours(selector):
        """From the first midnight, of each left and right edge as it is drawn."""
        boxes = page.eval_on_selector_all(selector, "all => all.map(own => own.getBoundingClientRect().toJSON())")
        shares = [(box[edge] - axis["x"]) / axis["width"] for box in boxes for edge in ("left", "right")]
        return [(first + share * (last - first) - datetime(2027, 3, 13)) / timedelta(hours=1) for share in shares]

    assert hours(".barlayer .point") == pytest.approx([8, 16, 32, 40], abs=0.1)
    assert hours(".layer-below .shapelayer path") == pytest.approx([0, 32], abs=0.1)
    assert hours(".xy2 .js-line")[:2] == pytest.approx([0, 40], abs=0.1)
    assert all(own in page.inner_text("body") for own in ("America/New_York change on 2027-03-14", "16 working hours"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "with a capacity of 2 and any interruptions."),
        ({"preemptive": False}, "with a capacity of 2 and no interruptions."),
        ({"max_interruptions": 1, "time_step": 1}, "at most 1 interruption in all; and a time step of 1."),
        ({"min_run": 2, "capacity": [(0, 1), (1, 2)]}, "a capacity of 1 to 2 and runs of at least 2."),
    ],
)
def test_the_claim_names_the_rules_that_the_schedule_was_made_under(tmp_path, arguments, words):
    G = activities(2, a=3, b=3, c=3)
    saved = json.dumps(nb.min_time_schedule(G, **arguments).to_dict())
    nb.write_report(G, nb.Schedule.from_dict(json.loads(saved)), tmp_path / "plan.html", capacity=9)
    assert words in (tmp_path / "plan.html").read_text("utf-8")


def test_5000_activities_can_be_zoomed_and_filtered(opened):
    G = project(5000)
    page = opened(G, nb.min_time_schedule(G, preemptive=False, time_limit=1))
    assert page.locator("tbody tr").count() == 5000
    box, shown = (
        page.locator(".nsewdrag").first.bounding_box(),
        "() => chart.layout.xaxis.range[1] - chart.layout.xaxis.range[0]",
    )
    before = page.evaluate(shown)
    page.mouse.move(box["x"] + 50, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 150, box["y"] + 100, steps=3)
    page.mouse.up()
    assert page.evaluate(shown) < before / 5
    page.fill("#filter", "critical")
    assert 0 < page.locator("tbody tr:not([hidden])").count() < 5000


@pytest.mark.parametrize("G", [nx.DiGraph(), activities(a=0), activities(2, a={"work": 2, "drift": 0.5})])
def test_odd_plans_have_a_report(tmp_path, G):
    nb.write_report(G, nb.min_time_schedule(G), tmp_path / "plan.html")
    assert "The plan takes" in (tmp_path / "plan.html").read_text("utf-8")
