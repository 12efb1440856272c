"""How the reader chooses among the readings of a table, what it says, and whether its advice holds."""

import json
import re
import shlex
import warnings
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from table_writers import write_csv, write_xlsx

import nx_burkov as nb
from nx_burkov.cli import main

TABLES = Path(__file__).parent / "tables"


def read(path, **options):
    """The graph, and the text of the warnings."""
    with warnings.catch_warnings(record=True, action="always") as said:
        G = nb.read_project(path, **options)
    return G, " ".join(str(own.message) for own in said)


def read_text(tmp_path, text, **options):
    (tmp_path / "plan.csv").write_text(text, "utf-8")
    return read(tmp_path / "plan.csv", **options)


def command(capsys, *words):
    """The makespan, or None; and what was said."""
    failed = main([*map(str, words), "--json"])
    out, said = capsys.readouterr()
    return None if failed else json.loads(out)["makespan"], said


def advice(said):
    return [shlex.split(own) for own in re.findall(r"(?:[Pp]ass|, or) (--.*?) \((?:\w+ tasks?|\w+= in Python)", said)]


SAMPLES = {
    "advice-names-id.csv": (16, ""),
    "advice-names-wbs.csv --column duration=Section": (2.1, "looks like WBS codes"),
    "advice-names-wbs.csv": (None, "none of the columns can be read as durations"),
    "date-format-58.xlsx": (5, "both included"),
    "title-as-header-zh.xlsx": (16, ""),
    "title-as-header-zh.xlsx --column duration=工期": (16, ""),
    "data-row-as-header-ko.csv": (11, ""),
    "two-row-header.xlsx": (16, "optimistic"),
    "summary-bold.xlsx --capacity 1": (19, "bold type.*'Groundwork'"),
    "summary-indent.xlsx --capacity 1": (19, "indent.*'Groundwork'"),
    "summary-one-space.csv --capacity 1": (19, "indent.*'Groundwork'"),
    "summary-grouped-rows.xlsx --capacity 1": (5, "grouping.*'Phase'"),
    "min-duration.csv": (18, "Min. duration"),
    "unknown-id-header.csv": (16, ""),
    "second-sheet-unmentioned.xlsx": (16, "not 'Pond'"),
    "second-sheet-as-links.xlsx --sheet Shed": (9, ""),
    "second-sheet-as-links.xlsx": (None, "--sheet Shed.*--sheet Pond"),
    "empty-duration.csv": (5, "Scheduled Start"),
    "empty-duration-zero-work.csv": (5, "'Work'"),
    "serial-release.csv --start-date 2027-03-22": (5, "46468 is 2027-03-22"),
    "serial-release.csv": (5, "46468 is 2027-03-22"),
    "smartsheet-approx-zero.csv": (16, "count the tasks' rows"),
    "smartsheet-ref.csv": (16, "#REF in row 4"),
    "smartsheet-elapsed.csv": (11, "count the tasks' rows"),
    "starts-no-links.csv": (2, "--column release=Start"),
    "starts-no-links.csv --column release=Start": (5, ""),
    "due-priority-cost.csv": (16, "'Due date'"),
    "subprojects-restart-rows.csv": (None, "waits for its own summary"),
    "links-as-decimals.xlsx": (16, "2.3"),
    "command-takes-first-sheet.xlsx --column duration=Durasi": (None, "--sheet Gudang.*--sheet Kolam"),
    "p6-two-headers.csv --capacity 1": (16, "Duration"),
    "empty-duration-three-estimates.csv": (16, "optimistic"),
    "three-estimates-one-cell.csv": (16, "three estimates"),
    "workings-under-table.xlsx": (16, "rows 6 to 10"),
    "heading-rows-no-duration.csv": (7, "headings"),
    "assignments-with-duration.xlsx": (16, ""),
    "dates-over-closed-time.csv --start-date 2027-03-01 --calendar 'mon-fri 08:00-16:00'": (33, "working hours"),
    "pandas-timedeltas.csv": (3.5, ""),
    "edge-list.csv": (7, "arc"),
    "formulas-never-calculated.xlsx": (None, "row 3.*no saved value"),
    "units-in-number-formats.xlsx": (2.5, "hours were turned into days"),
    "error-as-link.xls": (3, "#REF! in row 3"),
    "strict-open-xml.xlsx": (5, ""),
    "duration-as-time.ods": (37.5, ""),
    "escaped-line-end.xlsx": (4, ""),
}


@pytest.mark.parametrize("words", SAMPLES)
def test_samples(words, capsys):
    (name, *options), (makespan, message) = shlex.split(words), SAMPLES[words]
    found, said = command(capsys, TABLES / name, *options)
    assert found == makespan
    assert re.search(message, said) if message else "warning" not in said
    for advised in advice(said):
        assert command(capsys, TABLES / name, *options, *advised)[0] is not None


@pytest.mark.parametrize("words", [own for own in SAMPLES if " " not in own and SAMPLES[own][0]])
def test_python_says_what_the_command_says(words, capsys):
    warning = re.search(r"warning: (.*)|$", command(capsys, TABLES / words)[1])[1]
    assert read(TABLES / words)[1] == (f"{TABLES / words}: {warning}" if warning else "")


@pytest.mark.parametrize(
    ("name", "labels"),
    [("shift-jis", "設計 製造 検査"), ("gbk", "挖土 砌墙 刷漆"), ("date-column-as-name", "Dig Pour Paint")],
)
def test_labels(name, labels):
    G = read(TABLES / f"{name}.csv")[0]
    assert [data.get("label", task) for task, data in G.nodes(data=True)] == labels.split()


@pytest.mark.parametrize(
    ("encoding", "header", "name"),
    [
        ("cp949", "Task,Duration", "기초 공사 준비"),
        ("big5", "Task,Duration", "基礎工程準備"),
        ("gb18030", "任务,工期", "a"),
        ("cp1254", "Görev adı,Süre", "Kazı"),
        ("koi8_r", "Задача,Длительность", "ВК"),
        ("cp1251", "Task,Duration", "МОНТАЖ ОПАЛУБКИ"),
    ],
)
def test_the_encoding_that_makes_sense(tmp_path, encoding, header, name):
    (tmp_path / "plan.csv").write_bytes(f"{header}\n{name},3\n".encode(encoding))
    assert dict(read(tmp_path / "plan.csv")[0].nodes(data="duration")) == {name: 3}


def test_a_sheet_of_assignments_may_have_durations():
    assert dict(read(TABLES / "assignments-with-duration.xlsx")[0].nodes(data="demand")) == {
        "1": {"Mason": 1},
        "2": {"Mason": 1},
        "3": None,
    }


@pytest.mark.parametrize(
    ("table", "durations", "links", "message"),
    [
        ("Task,Duration,Predecessors\nDig,2,\nPour,3,DIG\n", [2, 3], 1, ""),
        ("Task,Duration,Predecessors\nA1,2,\nB,3,\nC,1,\uff21\uff11\uff0cb\n", [2, 3, 1], 2, ""),
        ("ID,Duration,Predecessors\n1E+00,2E+00,\n2E+00,3E+00,1E+00\n", [2, 3], 1, ""),
        ("ID,Duration,Predecessors\nT1 (A),2,\nT2 (B),3,(SS)A\n", [2, 3], 1, ""),
        ("Task,Duration,Predecessors\nA - Dig,2,\nB - Pour,3,A\n", [2, 3], 1, ""),
        ("No,Duration,Predecessors\n1,2,\n2,3,#1\n3,1,Task 2\n", [2, 3, 1], 2, ""),
        ("Task,Duration,Xyz\nA,2,B\nB,3,End\n", [2, 3], 1, "read as successors"),
        (",A,B,Duration\nA,0,1,2\nB,0,0,3\n", [2, 3], 0, "matrix of links"),
        ("Phase,Task,Duration\nBase,,5\n,Dig,2\n,Pour,3\n", [2, 3], 0, "summaries and not tasks: 'Base'"),
        ("Task,Duration,Due\na,2,10\nb,3,4\n", [2, 3], 0, "'Due' are not used"),
        ("Milestone,Task,Duration,Dependency\nM1,a,2,\nM2,b,3,M1\n", [2, 3], 1, ""),
        ("Task,Duration\nP,5\na,2\nb,3\nQ,2\nc,1\nd,1\n", [5, 2, 3, 2, 1, 1], 0, "'P', 'Q' may be summaries"),
        ("Task,Duration\na,5\nb,2\nc,3\nd,9\n", [5, 2, 3, 9], 0, ""),
        ("ID,Pred,a,m,b\nD,,,,\nD1,,1,2,3\nD2,,2,3,4\nE,D,1,1,1\n", [2, 3, 1], 2, "headings: 'D'"),
        ("ID,Predecessors,Duration\nA,,2\nB,A,3\n,Total of all,5\n", [2, 3], 1, "row 4 looks like a row of totals"),
        ("ID,Task,Duration\nA,a,2\nB,b,3\n\nTask ID,Its links,Best case\nA,,1\n", [2, 3], 0, "rows 5 to 6 below"),
        ("A;2;-\nB;3;A\nN;1;A,B\n", [2, 3, 1], 3, "read as predecessors"),
        ("start,0\nA,2,start\nend,0,A\n", [0, 2, 0], 2, "read as predecessors"),
        ("ID,Duration,Predecessors\nA1,1,\nA2,1,\nA3,1,\nB,2,A1\u2013A3\n", [1, 1, 1, 2], 3, ""),
        ("Task,Duration,Relationships\na,2,aFSb\nb,3,\n", [2, 3], 0, "'Relationships' does not name"),
        ("Task,Days\nPhase 1,5\na,2\nb,3\n", [2, 3], 0, "summaries and not tasks: 'Phase 1'"),
        ("Task,Start,End\na,2027-03-01,2027-03-02\nAdd rows above,,\n", [2], 0, "left out: 'Add rows above'"),
        ("Task,Effort gap,Baseline effort\na,-1,2\nb,1,3\n", [2, 3], 0, "'Baseline effort'"),
        ("Task,Duration,,\n,,,March\n,Planned,Spent,\na,2,9,\nb,3,9,\n", [2, 3], 0, "Planned"),
        ("Task,Duration\na,2\nb,3\nTotal,5\n", [2, 3], 0, "row 4 looks like a row of totals"),
        ("ID,Task,Duration\n1,a,2\n2,b,3\n,All of it,5\n", [2, 3], 0, "row 4 looks like a row of totals"),
        ("Task,Duration\na,2\nb,3\nTotal station survey,1\n", [2, 3, 1], 0, ""),
        ("Task,Duration,Predecessors\na,2,\nTotal,3,a\n", [2, 3], 1, ""),
        ("Task,Start,Finish,Xyz\na,2027-03-01,2027-03-03,2\nb,2027-03-01,2027-03-04,3\n", [2, 3], 0, "'Xyz'"),
        ("Task,Xyz\na,2 days\nb,3 days\n", [2, 3], 0, "'Xyz'"),
        ("Task,Optimistic,Xyz,Pessimistic\na,1,2,3\nb,2,2,8\n", [2, 3], 0, "likely estimates.*'Xyz'"),
        ("Task,Duration,Unit\na,2,days\nb,4,hours\n", [2, 0.5], 0, "'Unit' gives the unit"),
        ("Task,Start,Finish,Type\na,0,2,1\nb,0,3,milestone\n", [2, 0], 0, "minus"),
        ("Task,Start,Due date\na,46447,46448\nb,46447,46449\n", [2, 3], 0, "46447 is 2027-03-01"),
        ("Task,Duration,Start,End\na,2,2027-03-01,2027-03-03\nb,,2027-03-01,2027-03-04\n", [2, 3], 0, "blank"),
        (
            "ID,Task,Duration,Active,Predecessors\n1,a,2,Yes,\n2,b,9,No,1\n3,c,3,Yes,2\n",
            [2, 3],
            0,
            "not 'Active' were left out: '2'",
        ),
        ("Task,Duration\nFirst,\na,2\nSecond,\nb,3\n", [2, 3], 0, "headings: 'First', 'Second'"),
        ("Task,Duration\na,2\nb,3\n\nTask,Duration\nc,1\n", [2, 3, 1], 0, ""),
        ("Task,Duration\na,2\nb,3\n\nID,Name,Role\n1,Mason,Lead\n", [2, 3], 0, "rows 5 to 6 below the table"),
        ("Task,Predecessors,Duration\nA,,2\nB,,3\nC,A,B,1\n", [2, 3, 1], 2, "lack quotes"),
        ("WBS,Task,Duration\nS.1,a,2\nS.1,b,3\nS.1.1,c,4\n", [2, 3, 4], 0, "may be summaries"),
        ("Task,Duration,Predecessors\nAll,5,\na,2,\nb,3,a\n", [5, 2, 3], 1, "'All' may be summaries"),
        ("Task,Duration,Xyz\na,2,\nb,3,1\nc,1,2\n", [2, 3, 1], 0, "--column predecessors=Xyz"),
        ("Task,Duration,Predecessors,Xyz\na,2,,\nb,3,a,\nc,1,,b\n", [2, 3, 1], 1, "'Xyz' may hold links"),
        ("ID,Duration,Done\n1,2,\n2,3,1\n3,1,1\n4,1,1\n", [2, 3, 1, 1], 0, ""),
        ("Task,Duration,Start,Predecessors\na,2,2027-03-01,\nb,3,2027-03-03,a\n", [2, 3], 1, ""),
        ("Task,Duration,Start,Predecessors\na,2,2027-03-01,\nb,3,2027-03-17,a\n", [2, 3], 1, "release=Start"),
        ("Task,Duration,Cost\na,2,#DIV/0!\nb,3,#DIV/0!\n", [2, 3], 0, "row 2 and 1 more of Cost"),
    ],
)
def test_what_is_read_and_what_is_said(tmp_path, table, durations, links, message):
    G, said = read_text(tmp_path, table)
    assert ([own for _, own in G.nodes(data="duration")], G.number_of_edges()) == (durations, links)
    assert re.search(message, said) if message else not said


@pytest.mark.parametrize(
    ("table", "edges"),
    [
        # The stored starts tell the direction, and whether an empty row counts.
        ("Task,Duration,ES,Xyz\na,1,4,c\nb,2,5,a\nc,4,0,\n", {("c", "a"), ("a", "b")}),
        ("Task,Duration,ES,Xyz\na,1,2,c\nb,2,0,a\nc,4,3,\n", {("a", "c"), ("b", "a")}),
        ("Task,Duration,ES,Predecessors\na,1,0,\n\nb,9,0,\nc,4,0,\nd,1,9,3\n", {("b", "d")}),
        ("Task,Duration,ES,Predecessors\na,1,0,\n\nb,9,0,\nc,4,0,\nd,1,4,3\n", {("c", "d")}),
        (
            "WBS,Task,Duration,Predecessors\n0,All,6,\n1,Part,5,\n1.1,a,2,\n1.2,b,3,2\n2,c,1,3\n",
            {("a", "b"), ("b", "c")},
        ),
    ],
)
def test_the_links_that_agree_with_the_table(tmp_path, table, edges):
    assert set(read_text(tmp_path, table)[0].edges) == edges


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Task,Duration,Predecessors\nDig,2,\nDIG,1,\nPour,3,dig\n", "unknown predecessor 'dig'"),
        ("Task,Duration,Predecessors\na,1,\n\nb,9,\nc,4,\nd,1,3\n", "row 3 holds no task, and may or may not count"),
        ("ID,Duration,Predecessors\n1,1,\n2,1,1\n4,1,2\n5,1,4\n6,1,3\n", "unknown predecessor '3'"),
        ("ID,Task,Duration\n1,a,2\n2,b,\n3,c,1\n", "row 3.*no duration"),
        ("Task,Duration,Predecessors\na,2,\nb,3,a\n\nc,soon,b\n", "row 5.*'soon' is not a number"),
        ("ID,Duration,Predecessors\n1,1,\n2,1,\n10,1,\n11,1,2.1\n", "could be the list 2; 1 or 2; 10"),
    ],
)
def test_a_slip_is_refused_and_not_explained_away(tmp_path, table, message):
    with pytest.raises(nx.NetworkXError, match=message):
        read_text(tmp_path, table)


def test_only_what_can_be_a_duration_is_advised(tmp_path, capsys):
    rows = [
        "Task,Aa,Bb,Cc,Dd,Ee,Ff",
        "a,1,1.1,46447,2027-03-01,4,-1",
        "b,2,1.2,46450,2027-03-02,7,2",
        "c,3,2.1,46455,,5,1",
    ]
    (tmp_path / "plan.csv").write_text("\n".join(rows))
    said = command(capsys, tmp_path / "plan.csv")[1]
    assert advice(said) == [["--column", "duration=Ee"]]
    assert command(capsys, tmp_path / "plan.csv", *advice(said)[0])[0] == 7


def test_a_holiday_between_two_dates_is_no_work(tmp_path):
    calendar = {"days": "mon-fri", "holidays": ["2027-03-03"]}
    G = read_text(tmp_path, "Task,Start,Finish\na,2027-03-01,2027-03-08\n", calendar=calendar)[0]
    assert (G.nodes["a"]["duration"], f"{nb.min_time_schedule(G).end_date:%d}") == (5, "09")


def test_a_faulty_sheet_does_not_let_a_lesser_one_win(tmp_path):
    plan = [["Task", "Duration", "Predecessors"], ["a", 1], ["b", 2, "typo"]]
    write_xlsx(tmp_path / "plan.xlsx", plan, Other=[["Task", "Duration"], ["x", 1]])
    with pytest.raises(nx.NetworkXError, match=r"sheet 'Plan': row 3.*'typo'"):
        read(tmp_path / "plan.xlsx")


def test_a_long_table_is_read_whole(tmp_path):
    """Readings are tried on its first rows, whose links may lead beyond them."""
    rows = [[task, 1, task + 1500 if task <= 1500 else ""] for task in range(1, 3001)]
    write_csv(tmp_path / "plan.csv", [["ID", "Duration", "Predecessors"], *rows])
    G, said = read(tmp_path / "plan.csv")
    assert (len(G), G.number_of_edges(), said) == (3000, 1500, "")
    write_csv(tmp_path / "plan.csv", [["ID", "Duration", "Predecessors"], *rows, [3001, 1, 9999]])
    with pytest.raises(nx.NetworkXError, match=r"row 3002.*'9999'"):
        read(tmp_path / "plan.csv")


@st.composite
def plans(draw):
    size = draw(st.integers(2, 9))
    durations = draw(st.lists(st.integers(1, 9), min_size=size, max_size=size))
    return durations, [
        sorted(draw(st.sets(st.integers(0, task - 1), max_size=3))) if task else [] for task in range(size)
    ]


@given(plans(), st.randoms(use_true_random=False))
def test_the_layout_does_not_change_the_graph(tmp_path_factory, plan, random):
    durations, predecessors = plan
    ids = random.choice([list("ABCDEFGHI"), [str(10 * own) for own in range(1, 10)], [f"T-{own}" for own in range(9)]])
    columns = {
        random.choice(["ID", "Code", "序号"]): ids,
        random.choice(["Task", "Nombre", "Görev"]): [f"Work {own}" for own in "abcdefghi"],
        random.choice(["Duration", "Dauer", "Days"]): durations,
        random.choice(["Predecessors", "Depends on", "前置任务"]): [
            ", ".join(ids[own] for own in links) for links in predecessors
        ],
        "Cost": [random.randint(1, 999) for _ in durations],
        "Remarks": [random.choice(["", "check", "by hand"]) for _ in durations],
    }
    titles = random.sample(list(columns), len(columns))
    rows = [[columns[title][task] for title in titles] for task in range(len(durations))]
    total = [sum(durations) if columns[title] is durations else "Total" * (columns[title] is ids) for title in titles]
    above = random.choice([[], [["Plan for the shed"], []], [["Project", "Shed"], ["Made on", "2027-03-01"], []]])
    below = random.choice([[], [total], [[], total], [[], ["Drawn up for the board"]]])
    path = tmp_path_factory.mktemp("layout") / random.choice(["plan.csv", "plan.xlsx"])
    (write_csv if path.suffix == ".csv" else write_xlsx)(path, [*above, titles, *rows, *below])
    G = read(path)[0]
    assert [own for _, own in G.nodes(data="duration")] == durations
    position = {task: index for index, task in enumerate(G)}
    assert [sorted(position[own] for own in G.pred[task]) for task in G] == predecessors
