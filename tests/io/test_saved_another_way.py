"""A file that was saved another way gives the same graph, or an error that names the cause."""

import re
import unicodedata
from pathlib import Path

import networkx as nx
import pytest
from table_writers import write_csv, write_ods, write_xls, write_xlsx

import nx_burkov as nb

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MODES = """\
jobs (incl. supersource/sink ):  2
  - renewable                 :  1   R
  - nonrenewable              :  1   N
****
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1     2      3       9        0       9
****
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        2          1           2
   2        1          0
****
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
  1      1     4       2    1
         2     12      1    0
  2      1     3       1    0
****
RESOURCEAVAILABILITIES:
  R 1  N 1
    2    1
****
"""
TEXTS = {"plan.mm": MODES, "plan.fjs": "2 2\n1 2 1 3 2 14\n2 1 1 2 1 2 5\n"}
TEXTS |= {path.name: path.read_text("latin-1") for path in (Path(__file__).parent / "plans").glob("*-l*.xer")}
CHANGES = {
    "small letters": lambda text: re.sub(r"(?m)^%\w", lambda mark: mark[0].upper(), text.lower()),
    "capitals": str.upper,
    "full width": lambda text: text.translate({48 + digit: 0xFF10 + digit for digit in range(10)}),
    "exponents": lambda text: re.sub(r"(?<![^\s,])\d{1,4}(?![^\s,])", lambda own: f"{int(own[0]):.3E}", text),
}
OF_TEXT_FILES = {
    "CR LF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "empty rows": lambda text: text.replace("\n", "\n\n"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "semicolons": lambda text: re.sub(r"[\t ]+", ";", text),
}
REFUSED = {"semicolons": "PSPLIB|does not begin|no XER file", "full width": "not a date"}


def meaning(G):
    """Without regard to the case and width of names, or to whether a whole number is a float."""
    kept = ("duration", "demand", "modes", "release", "deadline", "calendar")
    nodes = [[data.get(name) for name in kept] for _, data in G.nodes(data=True)]
    links = [(list(G).index(u), list(G).index(v), data) for u, v, data in G.edges(data=True)]
    text = repr((nodes, links, G.graph.get("capacity"), G.graph.get("calendar")))
    return re.sub(r"\.0\b", "", unicodedata.normalize("NFKC", text).lower())


@pytest.mark.parametrize("change", CHANGES | OF_TEXT_FILES)
@pytest.mark.parametrize("name", TEXTS)
def test_text_files(tmp_path, name, change):
    (path := tmp_path / name).write_bytes(TEXTS[name].encode())
    expected, changed = meaning(nb.read_project(path)), (CHANGES | OF_TEXT_FILES)[change](TEXTS[name])
    path.write_bytes(changed if isinstance(changed, bytes) else changed.encode())
    if change == "semicolons" or (change == "full width" and name.endswith(".xer")):
        with pytest.raises(nx.NetworkXError, match=REFUSED[change]):
            nb.read_project(path)
    else:
        assert meaning(nb.read_project(path)) == expected


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("write", [write_csv, write_xlsx, write_xls, write_ods])
def test_tables(tmp_path, write, change):
    rows = [["ID", "Task", "Duration", "Predecessors"], ["1", "Dig", "2.5", ""], ["2", "Pour", "3", "1SS+1"]]
    rows.append(["10", "Cure", "1", "1, 2"])
    write(path := tmp_path / f"plan.{write.__name__.removeprefix('write_')}", rows)
    expected = meaning(nb.read_project(path))
    write(path, [own for cells in rows for own in (list(map(CHANGES[change], cells)), [])])
    assert meaning(nb.read_project(path)) == expected
