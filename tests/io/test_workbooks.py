"""Every format of workbook is read as its author sees it."""

import warnings
import zipfile
from datetime import date

import networkx as nx
import pytest
from table_writers import Error, Formatted, Formula, Text, write_ods, write_strict_xlsx, write_xls, write_xlsx

import nx_burkov as nb

WRITERS = {"xlsx": write_xlsx, "strict.xlsx": write_strict_xlsx, "xls": write_xls, "ods": write_ods}
HEADER = ["ID", "Task", "Duration", "Predecessors", "Cost"]


@pytest.fixture(params=WRITERS)
def read(request, tmp_path):
    def graph_and_warning(rows, levels=None):
        WRITERS[request.param](path := tmp_path / f"plan.{request.param}", rows, levels)
        with warnings.catch_warnings(record=True, action="always") as said:
            return nb.read_project(path), " ".join(str(own.message) for own in said)

    return graph_and_warning


def durations(G):
    return dict(G.nodes(data="duration"))


def test_a_plain_table_needs_no_warning(read):
    G, said = read([HEADER, [1, "Dig", 2.5, "", 40], [2, "Pour", 3, 1, 50]])
    assert (durations(G), list(G.edges), G.nodes["2"]["cost"], said) == ({"1": 2.5, "2": 3}, [("1", "2")], 50, "")


@pytest.mark.parametrize("marks", ["bold", "indent", "grouping", "grouping below"])
def test_summaries_by_their_looks(read, marks):
    summary, tasks = [Text("Base", bold=marks == "bold"), 5], [["Dig", 2], ["Pour", 3]]
    tasks = [[Text(name, indent=int(marks == "indent")), length] for name, length in tasks]
    rows = [*tasks, summary] if marks == "grouping below" else [summary, *tasks]
    G, said = read([["Task", "Duration"], *rows], {"grouping": {3: 1, 4: 1}, "grouping below": {2: 1, 3: 1}}.get(marks))
    assert dict(G.nodes(data="group")) == {"Dig": "Base", "Pour": "Base"}
    assert "'Base'" in said


def test_bold_type_on_critical_tasks_makes_no_summaries(read):
    rows = [
        [1, Text("Dig", bold=True), 5, ""],
        [2, "Order", 2, 1],
        [3, "Mix", 3, 2],
        [4, Text("Pour", bold=True), 3, 1],
    ]
    assert len(read([HEADER, *rows])[0]) == 4


def test_number_formats(read):
    rows = [
        [Formatted(7, "000", "007"), "a", Formatted(2, '0 "days"', "2 days")],
        [Formatted(1.1, "0.0", "1.1"), "b", Formatted(4, '0" hours"', "4 hours"), "007"],
        [Formatted(1.1, "0.00", "1.10"), "c", Formatted(1.125, '0.0 "days"', "1.1 days"), 1.1],
        [Formatted(date(2027, 2, 1), "d.m", "1.2"), "d", 0, Formatted(1.1, "0.00", "1.10")],
    ]
    G = read([HEADER, *rows])[0]
    assert durations(G) == {"007": 2, "1.1": 0.5, "1.10": 1.125, "1.2": 0}
    assert list(G.edges) == [("007", "1.1"), ("1.1", "1.10"), ("1.10", "1.2")]


def test_a_header_in_two_rows(read):
    rows = [["Task", "Plan", "", "Actual", ""], ["", "Start", "Duration", "Start", "Duration"], ["a", 1, 2, 1, 9]]
    assert durations(read(rows)[0]) == {"a": 2}


@pytest.mark.parametrize("cell", [Error(), Formula()])
@pytest.mark.parametrize("column", range(len(HEADER)))
def test_an_error_or_a_formula_with_no_value_is_named_in_any_column(read, cell, column):
    rows = [HEADER, [1, "Dig", 2, "", 40], [2, "Pour", 3, 1, 50], [3, "Cure", 1, 1, 60]]
    rows[3][column] = cell
    try:
        said = read(rows)[1]
        assert HEADER[column] != "Duration"
    except nx.NetworkXError as error:
        said = str(error)
    assert "row 4" in said and HEADER[column] in said
    assert ("#REF!" if isinstance(cell, Error) else "no saved value") in said


@pytest.mark.parametrize(
    ("write", "name"), [(write_xlsx, "plan.xls"), (write_xls, "plan.xlsx"), (write_ods, "plan.csv")]
)
def test_the_content_tells_the_format(tmp_path, write, name):
    write(tmp_path / name, [["Task", "Duration"], ["a", 2]])
    assert durations(nb.read_project(tmp_path / name)) == {"a": 2}


def test_text_under_the_suffix_of_a_workbook(tmp_path):
    (tmp_path / "plan.xls").write_text("Task\tDuration\na\t2\n")
    with pytest.raises(nx.NetworkXError, match="pass --format csv"):
        nb.read_project(tmp_path / "plan.xls")
    assert durations(nb.read_project(tmp_path / "plan.xls", "csv")) == {"a": 2}


def test_faulty_styles_cost_only_the_formats(tmp_path):
    write_xlsx(tmp_path / "good.xlsx", [["Task", "Duration"], ["a", 2]])
    with zipfile.ZipFile(tmp_path / "good.xlsx") as good, zipfile.ZipFile(tmp_path / "plan.xlsx", "w") as copy:
        for name in good.namelist():
            copy.writestr(name, good.read(name).replace(b'patternType="gray125"', b'patternType="odd"'))
    with pytest.warns(UserWarning, match="an error cell counts as empty"):
        assert durations(nb.read_project(tmp_path / "plan.xlsx")) == {"a": 2}
