"""Finds the built kernels, and warns when a model needs them and they are missing.

The build imports this module too, so it uses only the standard library.
"""

from __future__ import annotations

import os
import sys
import warnings
import zlib
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

SOURCES = Path(__file__).parent
FAMILIES = ("lists", "networks", "sets", "levels", "shops", "ticks", "tours", "paths", "samples")  # slowest first
SUPPORT = "cython_support"
"""Cython's own code for arrays, as one further extension: a copy in each family would slow the build by a third."""
EXTENSIONS = (*FAMILIES, SUPPORT)
BUILT = Path("nx_burkov", "kernels", "_built")

_STEPS_BEFORE_WARNING = 500_000  # about a second, interpreted
_interpreted_steps = 0


def extension_path(family: str) -> Path:
    """Where a family's extension lies below `BUILT`. The path tells its sources, so a stale one is never found."""
    files = [path for folder in ("common", family) for path in sorted((SOURCES / folder).glob("*.p*"))]
    fingerprint = zlib.crc32(b"".join(path.read_bytes() for path in files if path.suffix in (".py", ".pxi")))
    return Path(f"{family}-{fingerprint:08x}", family + EXTENSION_SUFFIXES[0])


@cache
def built_folders() -> dict[str, str]:
    """The folder of each family's extension, for those that have one."""
    if os.environ.get("NX_BURKOV_COMPILE") == "never":
        return {}
    # Python started in a clone imports the clone, which may still use the extensions that pip built from it.
    roots = [str(SOURCES.parents[1]), *sys.path]
    folders = {}
    for family in EXTENSIONS:
        extension = extension_path(family)
        for path in (Path(root, BUILT, extension) for root in roots):
            if os.path.isfile(path):
                folders[family] = os.path.abspath(path.parent)
                break
    return folders if SUPPORT in folders else {}


def count_interpreted(steps: int) -> None:
    """Warn, once in a process, when the interpreted work has grown large."""
    global _interpreted_steps
    before, _interpreted_steps = _interpreted_steps, _interpreted_steps + steps
    if before < _STEPS_BEFORE_WARNING <= _interpreted_steps and os.environ.get("NX_BURKOV_COMPILE") != "never":
        warnings.warn(
            "nx_burkov's kernels run interpreted, which is far too slow for a model of this size: they could not be "
            "compiled at install, or were edited since. Install a C compiler and Python's headers (on Debian: apt "
            "install gcc python3-dev), then install nx-burkov again with pip's --force-reinstall --no-cache-dir",
            RuntimeWarning,
            stacklevel=2,
        )
