"""The report in a headless Chromium. CI sets NX_BURKOV_TEST_ALL, so that a missing browser is a failure."""

import os
import shutil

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
]
pytestmark = pytest.mark.filterwarnings("ignore::nx_burkov.NotProvedWarning")


@pytest.fixture
def opened(tmp_path):
    if not (CHROMIUM or os.environ.get("NX_BURKOV_TEST_ALL")):
        pytest.skip("no Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        page, troubles = driver.chromium.launch(executable_path=CHROMIUM).new_context(offline=True).new_page(), []
        page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
        page.on("request", lambda request: request.is_navigation_request() or troubles.append(request.url))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda own: troubles.append(own))

        def show(G, schedule):
            nb.write_report(G, schedule, tmp_path / "plan.html")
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
    assert "No schedule is shorter" in page.inner_text("body")
    page.locator(".barlayer .point").nth(1).hover(force=True)
    assert page.text_content(".hovertext").startswith(NAMES[1])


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
