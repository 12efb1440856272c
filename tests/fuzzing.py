"""Reads damaged copies of a file, under a cap on memory: python tests/fuzzing.py FILE COUNT."""

import random
import re
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import networkx as nx

import nx_burkov as nb

MOST_BYTES = 2 * 2**30
WORDS = ["", '"', "0", "-1", "{", "}", "[", "]", "<", ">", "\n", ",", ";", "null", " 9 ", "\\", "\0", "é", "->", "SS"]
WORDS += ["nan", "inf", "1e999", "99999999999", "9" * 5000, "{" * 3000, "²", "2027-02-30", "true", "[]", "{}", "1/0"]


def damaged(text, draw):
    for _ in range(draw.choice([1, 1, 2, 4])):
        start, end = draw.choice([own.span() for own in re.finditer(r"\w+|\W", text)] or [(0, 0)])
        end += draw.choice([0, 0, 0, start - end, 12])
        text = text[:start] + draw.choice([*WORDS, text[start : end + 30] * 2]) + text[end:]
    return text


def survives(path):
    try:
        G = nb.read_project(path)
        schedule = nb.min_time_schedule(G, time_limit=1)
    except nx.NetworkXException as error:
        assert len(str(error)) > 20
    else:
        nb.check_schedule(G, schedule)
        with suppress(nx.NetworkXError):  # as it is for any file but a planning tool's
            nb.update_project(path, schedule, path.with_stem("updated"))


if __name__ == "__main__":
    with suppress(ImportError):  # Windows has no such cap
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    warnings.simplefilter("ignore", UserWarning)
    warnings.simplefilter("ignore", UnicodeWarning)
    sample = Path(sys.argv[1])
    original, copy = sample.read_text(encoding="utf-8"), sample.with_stem("damaged")
    for seed in range(int(sys.argv[2])):
        copy.write_text(damaged(original, random.Random(seed)), encoding="utf-8")
        try:
            survives(copy)
        except BaseException as error:
            error.add_note(f"seed {seed}: {copy.read_text(encoding='utf-8')!r:.1500}")
            raise
