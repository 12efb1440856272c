import io

import matplotlib.pyplot as plt
import networkx as nx
import pytest
from builders import activities, columns, section_2, section_3

import nx_burkov as nb


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_gantt_has_a_bar_per_piece_and_a_line_per_pause():
    schedule = nb.min_time_schedule(section_2())
    bars, pauses, _ = (ax := nb.draw_gantt(schedule)).collections
    assert sorted(path.get_extents().width for path in bars.get_paths()) == sorted(
        row["duration"] for row in schedule.to_records()
    )
    assert len(pauses.get_segments()) == schedule.interruptions
    assert {label.get_text() for label in ax.get_yticklabels()} == {"I", "II", "III", "IV"}


def test_bar_height_shows_the_level():
    bars = nb.draw_gantt(nb.Schedule({"a": [(0, 1, 1), (1, 2, 4)]})).collections[0].get_paths()
    assert bars[1].get_extents().height == pytest.approx(4 * bars[0].get_extents().height)


def test_labels_of_200_activities_do_not_overlap():
    ax = nb.draw_gantt(nb.min_time_schedule(columns(5, duration=range(1, 201))))
    ax.figure.canvas.draw()
    centres = [label.get_window_extent().y0 for label in ax.get_yticklabels()]
    assert len(centres) == 200
    assert centres[0] - centres[1] >= ax.get_yticklabels()[0].get_fontsize() * ax.figure.dpi / 72


def test_resources_show_use_against_capacity():
    use, capacity = nb.draw_resources(nb.min_time_schedule(section_3())).patches
    assert use.get_data().values == pytest.approx(capacity.get_data().values)
    assert capacity.get_data().values.tolist() == [5, 10, 5]


@pytest.mark.parametrize("draw", [nb.draw_gantt, nb.draw_resources])
@pytest.mark.parametrize(
    "G", [nx.Graph(), activities(a=0), activities({"$x^$": 1, "y": 2}, **{"$a^$": 1}), section_3()]
)
@pytest.mark.filterwarnings("ignore:no activity has a demand")
def test_draws_into_given_axes(draw, G):
    figure, ax = plt.subplots()
    assert draw(nb.min_time_schedule(G, method="burkov"), ax) is ax
    figure.savefig(io.BytesIO())


def test_with_the_graph_a_gantt_chart_shows_links_floats_and_the_critical_chain():
    G = activities({"crane": 1}, ["ac"], a=3, b={"duration": 2, "demand": {"crane": 1}}, c=4)
    ax = nb.draw_gantt(nb.min_time_schedule(G, start_date="2027-03-01", calendar="mon-fri"), G=G)
    drawn = {own.get_label(): own for own in ax.collections}
    assert [own.get_text() for own in ax.get_legend().get_texts()] == [
        "activity",
        "critical",
        "float",
        "critical link",
        "closed",
    ]
    assert drawn["float"].get_paths()[0].get_extents().intervalx.tolist() == [2, 9]
    assert drawn["closed"].get_paths()[0].get_extents().intervalx.tolist() == [5, 7]
    assert nb.draw_gantt(nb.min_time_schedule(G, time_unit="hours")).get_xlabel() == "time (hours)"


def test_a_row_per_unit():
    G = columns(3, duration=[4, 2, 2], demand=[2, 1, 1])
    ax = nb.draw_units(G, nb.min_time_schedule(G, preemptive=False))
    assert (len(ax.get_yticks()), sorted(own.get_text() for own in ax.texts)) == (3, ["0", "0", "1", "2"])
