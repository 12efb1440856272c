"""Tables as textbooks and tools write them. Each makespan is worked out from the table's own rows."""

import io
import warnings
from pathlib import Path

import networkx as nx
import pytest

import nx_burkov as nb

TABLES = Path(__file__).parent / "tables"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def read(tmp_path, content, name="plan.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return nb.read_project(tmp_path / name, **options)


SAMPLES = {
    9: "links-dropped links-dropped-dependency arcs arcs-no-id summary-links",
    5: "msproject-sheets header-synonyms header-spanish header-unit-words blank-duration duration-and-work "
    "gantt-beside-table no-header",
    8: "three-point id-column-missed",
    7: "days-and-weeks unquoted-list run-together",
    6: "negative-lag row-numbers",
    4: "resource-names",
    3.5: "compound",
    10800: "jira",
    5.5: "wfcommons",
}


@pytest.mark.parametrize(("name", "makespan"), [(name, own) for own in SAMPLES for name in SAMPLES[own].split()])
def test_samples(name, makespan):
    with warnings.catch_warnings(record=True, action="always") as said:
        G = nb.read_project(next(TABLES.glob(f"{name}.*")))
    assert (nb.min_time_schedule(G).makespan, len(said) <= 1) == (makespan, True)


@pytest.mark.parametrize(("name", "makespan"), [("summary-rows", 5), ("outline-numbers", 12)])
def test_summaries_are_not_tasks(name, makespan):
    G = nb.read_project(TABLES / f"{name}.csv")
    assert nb.min_time_schedule(G, 1).makespan == makespan
    assert all(group for _, group in G.nodes(data="group"))


@pytest.mark.parametrize(
    ("links", "start"), [("a;aFS-2", 5), ("aFS-2;a", 5), ("aFS-2;aFS-1", 4), ("aFS+1;a", 6), ("a;aFS+1", 6)]
)
def test_of_two_links_on_one_pair_the_stricter_holds(links, start, tmp_path):
    (tmp_path / "plan.csv").write_text(f"id,duration,predecessors\na,5,\nb,3,{links}\n")
    assert nb.min_time_schedule(nb.read_project(tmp_path / "plan.csv")).start["b"] == start


def test_resource_names_limit_only_with_capacities():
    capacity = {"Joiner": 1, "Welder": 1}
    assert (
        nb.min_time_schedule(nb.read_project(TABLES / "resource-names.csv", resources=capacity), capacity).makespan == 5
    )
    with pytest.warns(UserWarning, match="column 'Resource Names'.*--capacity"):
        nb.read_project(TABLES / "resource-names.csv")


def test_dates_in_place_of_durations():
    assert dict(nb.read_project(TABLES / "dates-only.csv").nodes(data="duration")) == {"sand": 2, "paint": 3}


@pytest.mark.parametrize(
    "table",
    [
        "Ид;Название задачи;Длительность;Предшественники\n1;Рытьё;2 дня;\n2;Заливка;3 дней;1ОН+1 день\n",
        "Id;Nombre de tarea;Duración;Predecesoras\n1;Cavar;2 días;\n2;Verter;3 días;1FC+1 día\n",
        "Id;Nome da tarefa;Duração;Predecessoras\n1;Cavar;2 dias;\n2;Verter;3 dias;1TI+1 dia\n",
        "N°;Nom de la tâche;Durée;Prédécesseurs\n1;Creuser;2 jours;\n2;Couler;3 jours;1FD+1 jour\n",
        "Nr.;Vorgangsname;Dauer;Vorgänger\n1;Graben;2 Tage;\n2;Gießen;3 Tage;1EA+1 Tag\n",
        "ID;Nome attività;Durata;Predecessori\n1;Scavo;2 g;\n2;Getto;3 g;1FI+1 g\n",
        "Lp.;Nazwa zadania;Czas trwania;Poprzedniki\n1;Kopanie;2 dn;\n2;Wylewka;3 dn;1ZR+1 dzień\n",
        "Activity ID,Activity Name,Original Duration,Predecessors,Predecessor Details\n"
        "A10,Dig,2d,,\nA20,Pour,3d,A10,A10: FS 1\n",
        "Task Name,Duration,Predecessors\nDig,2d,\nPour,3d,1FS +1d\n",
        "ID,Name,Duration,Predecessors,Outline number\n0,Dig,2,,1\n4,Pour,3,0-FS=P1D,2\n",
        'Activity,Immediate Predecessor(s),Time (weeks)\nA,\u2014,2\nB,A,1\nC,A,3\nD,"B, C",1\n',
        "job,hours,waits on\ndig,2,\npour,3,dig\ncure,1,pour\n",
        "job,hours,then\ndig,2,pour\npour,3,cure\ncure,1,\n",
        "ID;Duration;Predecessors;WBS\n1;6;;1\n2;2;;1,1\n3;4;2;1,2\n4;0;1;2\n",
        "action,duration,dependencies\n0,2,none\n1,1,none\n2,4,0:1\n",
        "Activity,Duration\n1-2,2\n1-3,1\n2-3,3\n3-4,1\n",
        "Task,Duration,Predecessors\nBuild,6,\n  Dig,2,\n  Pour,4,Dig\n",
        "| Task | Duration | Predecessors |\n|---|---|---|\n| A | 2 | - |\n| B | 4 | A |\n",
    ],
)
def test_languages_tools_and_layouts(tmp_path, table):
    assert nb.min_time_schedule(read(tmp_path, table)).makespan == 6


def test_links_of_unclear_direction_are_asked_about(tmp_path):
    table = "task,duration,related\na,1,c\nb,2,a\nc,4,\n"
    with pytest.raises(nx.NetworkXError, match=r"'related' names other tasks.*--column predecessors=related"):
        read(tmp_path, table)
    for role, edges in (("predecessors", {("c", "a"), ("a", "b")}), ("successors", {("a", "c"), ("b", "a")})):
        assert set(read(tmp_path, table, columns={role: "related"}).edges) == edges
    assert not read(tmp_path, table, columns={"ignore": 3}).edges


def test_naming_the_duration_does_not_lose_the_links(tmp_path):
    G = read(tmp_path, "what,size,xyz\na,1,\nb,2,a\n", columns={"duration": "size"})
    assert nb.min_time_schedule(G).makespan == 3


def test_a_calendar_says_how_long_a_day_is(tmp_path):
    G = read(tmp_path, "task,duration\na,1d 2h\nb,1w\n", calendar="mon-thu 08:00-18:00")
    assert (dict(G.nodes(data="duration")), G.graph["time_unit"]) == ({"a": 12, "b": 40}, "hours")


def test_a_choice_of_resources(tmp_path):
    table, capacity = "task,duration,predecessors,resources\nx,2,,A\ny,2,x,B\nz,4,,A or B\n", {"A": 1, "B": 1}
    assert nb.min_time_schedule(read(tmp_path, table, resources=capacity), capacity).makespan == 6


ROWS = [["Task", "Duration", "Predecessors"], ["dig", 2, ""], ["pour", 3.5, "dig"]]


def test_xls(tmp_path):
    import xlwt

    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Plan")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(file)
    assert nb.min_time_schedule(read(tmp_path, file.getvalue(), "plan.xls")).makespan == 5.5


def ods(rows, **repeats):
    from odf import opendocument, table, text

    book, sheet, file = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Plan"), io.BytesIO()
    for cells in rows:
        sheet.addElement(row := table.TableRow(**repeats))
        for cell in cells:
            kind = {"valuetype": "string"} if isinstance(cell, str) else {"valuetype": "float", "value": cell}
            row.addElement(element := table.TableCell(**kind))
            element.addElement(text.P(text=str(cell)))
    book.spreadsheet.addElement(sheet)
    book.write(file)
    return file.getvalue()


def test_ods(tmp_path):
    assert nb.min_time_schedule(read(tmp_path, ods(ROWS), "plan.ods")).makespan == 5.5
    with pytest.raises(nx.NetworkXError, match="limit of"):
        read(tmp_path, ods(ROWS, numberrowsrepeated=10**9), "plan.ods")
