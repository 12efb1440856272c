import io
import zipfile
from datetime import date

import networkx as nx
import openpyxl
import pytest

import nx_burkov as nb

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLAIN = 'task,duration,predecessors,demand:crew\n007,2.5,,1\nCafé,3,007,2\nroof,4,"007,Café",\n'


def read(tmp_path, content, name="plan.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return nb.read_project(tmp_path / name, **options)


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        if sheet["A2"].value == 7:
            sheet["A2"].number_format = "000"
    book.save(file)
    return file.getvalue()


def assert_plain(G):
    assert dict(G.nodes(data="duration")) == {"007": 2.5, "Café": 3, "roof": 4}
    assert dict(G.nodes(data="demand")) == {"007": {"crew": 1}, "Café": {"crew": 2}, "roof": None}
    assert set(G.edges) == {("007", "Café"), ("007", "roof"), ("Café", "roof")}


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t").replace("007\tCafé", "007,Café"),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=|\n" + PLAIN.replace(",", "|"),
        "Shutdown plan, May\n,,,\n\n" + PLAIN.replace("\n", "\n,,,\n"),
        PLAIN.replace("task,duration,predecessors,demand:crew", " NAME , Duration (days),Depends on ,Demand: Crew"),
        PLAIN.replace("demand:crew", "Crew "),
        PLAIN.replace("2.5", "2.5d").replace(",3,", ",3 days,"),
        PLAIN.replace('"007,Café"', "007FS; Cafe\u0301"),
        PLAIN.replace('"007,Café"', "007 Café").replace("2.5,", "\uff12\uff0e\uff15,-"),
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    assert_plain(read(tmp_path, content, resources=["crew"]))


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Café"), ("cp1251", "Заливка бетона"), ("cp932", "基礎工事の準備")]
)
def test_a_guessed_code_page_is_named(tmp_path, encoding, name):
    content = f"task,duration\n{name},1\n".encode(encoding)
    with pytest.warns(UnicodeWarning, match=encoding):
        assert list(read(tmp_path, content)) == [name]
    assert list(read(tmp_path, content, encoding=encoding)) == [name]


def test_workbook(tmp_path):
    rows = [
        ["Task", "Duration", "Predecessors", "demand:crew"],
        [7, 2.5, None, 1],
        ["Café", "3", "007", 2],
        [],
        ["roof", 4, "007\nCafé"],
    ]
    assert_plain(read(tmp_path, workbook([["notes"]], rows), "plan.xlsx"))
    with pytest.raises(nx.NetworkXError, match="name the sheet"):
        read(tmp_path, workbook(rows, rows), "plan.xlsx")
    assert_plain(nb.read_project(tmp_path / "plan.xlsx", sheet="Sheet2"))


@pytest.mark.parametrize(
    ("cell", "words"), [("=2*3", "formula.*no saved value"), (date(2030, 1, 1), "date"), (True, "not a number")]
)
def test_workbook_cells_that_are_not_numbers(tmp_path, cell, words):
    with pytest.raises(nx.NetworkXError, match=f"row 2, column 'duration': .*{words}"):
        read(tmp_path, workbook([["task", "duration"], ["a", cell]]), "plan.xlsx")


def test_every_attribute_can_be_a_column(tmp_path):
    G = read(
        tmp_path,
        "ID;Task;work;levels;speed;max level;efficiency;predecessors;lag;conflicts;owner\n"
        "1;Dig;8;1, 2;;[(0, 1), (3, 2)];80%;;;3;crew A\n"
        "2;Pour;4;;[(1, 1), (4, 2)];;;1FS+2;;;\n"
        "3;Cure;1 250,5;;;;;2;1,5;;\n",
    )
    assert G.nodes["1"] == {
        "label": "Dig",
        "work": 8,
        "levels": [1, 2],
        "max_level": [(0, 1), (3, 2)],
        "efficiency": 0.8,
        "owner": "crew A",
    }
    assert (G.nodes["2"]["speed"], G.nodes["3"]["work"]) == ([(1, 1), (4, 2)], 1250.5)
    assert (list(G.edges(data="lag")), G.graph["conflicts"]) == ([("1", "2", 2), ("2", "3", 1.5)], [("1", "3")])


@pytest.mark.parametrize(
    ("other", "options", "value"), [("2,5", {}, 1.25), ("2.5", {}, 1250), ("2", {"decimal": ","}, 1.25)]
)
def test_the_other_numbers_settle_an_ambiguous_one(tmp_path, other, options, value):
    assert read(tmp_path, f"task;duration\na;1,250\nb;{other}\n", **options).nodes["a"]["duration"] == value


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,1,\na,2,", "row 3, column 'task'.*repeated; row 2"),
        ("007,1,\nb,2,7", "row 3, column 'predecessors': unknown predecessor '7'; did you mean '007'"),
        ("a,1,a", "names itself"),
        ('a,"1,250",', "row 2, column 'duration'.*ambiguous"),
        ("a,1,\nb,1,\nc,1,a,x", "row 4, column 4.*quotes"),
        ('a,1,"b\nb,1,', "never closed"),
        ("a,-1,", "row 2, column 'duration'.*negative"),
        ("a,,", "row 2, column 'duration'.*no duration"),
        (",1,", "row 2, column 'task'.*no id"),
        ("a,3 apples,", "known unit"),
        ("a,1:30,", "time of day"),
        ("a,1.2.3,", "row 2, column 'duration'"),
        ("", "no tasks"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(tmp_path, rows, words):
    with pytest.raises(nx.NetworkXError, match=f"plan.csv: .*{words}"):
        read(tmp_path, f"task,duration,predecessors\n{rows}\n")


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("task,duration,dedline", "--column deadline=dedline"),
        ("task,duration,Duration", "mean the same"),
        ("task,size,notes", "headers found are 'task', 'size', 'notes'. Pass --column duration=size"),
    ],
)
def test_unclear_headers(tmp_path, header, words):
    with pytest.raises(nx.NetworkXError, match=words):
        read(tmp_path, f"{header}\na,1,2\n")


def test_a_stray_byte_in_utf_8(tmp_path):
    with pytest.raises(nx.NetworkXError, match="line 3"):
        read(tmp_path, "task,duration\nééé,1\n".encode() + b"\xe9,1\n")


def test_a_workbook_that_unpacks_too_far(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("sheet.xml", "w") as part,
    ):
        for _ in range(257):
            part.write(bytes(2**20))
    with pytest.raises(nx.NetworkXError, match="unpacks to more than"):
        nb.read_project(tmp_path / "big.xlsx")


@pytest.mark.parametrize(
    ("cell", "links"),
    [
        ("aSS", [{"link": "SS"}]),
        ("aFF+2d", [{"link": "FF", "lag": 2}]),
        ("a SF - 1", [{"link": "SF", "lag": -1}]),
        ("aFS-1d", [{"lag": -1}]),
        ("aSS+1;aFF", [{"link": "SS", "lag": 1}, {"link": "FF"}]),
    ],
)
def test_links_of_every_kind(tmp_path, cell, links):
    G = read(tmp_path, f"task,duration,predecessors\na,3d,\nb,2d,{cell}\n")
    assert [data for *_, data in G.edges(data=True)] == links


def test_dates_in_a_table(tmp_path):
    rows = [["task", "duration", "release", "deadline"], ["a", 2, date(2027, 3, 5), "2027-03-08"]]
    G = read(tmp_path, workbook(rows), "plan.xlsx")
    assert nb.min_time_schedule(G, start_date="2027-03-01", calendar={"days": "mon-fri"}).makespan == 8


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in (["task", "duration", "predecessors"], ["a", 1], ["b", 1, "a"], ["c", 1]):
        book.active.append(row)
    book.active.merge_cells("C3:C4")
    book.save(tmp_path / "plan.xlsx")
    assert set(nb.read_project(tmp_path / "plan.xlsx").edges) == {("a", "b"), ("a", "c")}
