"""Joins a family of kernels into one Cython source.

Across extension modules, Cython needs every class declared again in a .pxd file, and cannot inline. So a
kernel's imports of other kernels become textual includes, and the sources stay plain Python. It follows that
a name at the top level of a kernel must be unique within its family.
"""

from __future__ import annotations

import ast
import shutil
from collections import Counter
from pathlib import Path

from nx_burkov.kernels.loading import SOURCES

_PACKAGE = ["nx_burkov", "kernels"]
_NATIVE = Path("common", "native.py")


def write_bundle(family: str, folder: Path) -> Path:
    """Write the family's .pyx into `folder`, beside copies of its sources that keep their line numbers."""
    included: dict[Path, list[str]] = {}
    _copy(Path(family, "__init__.py"), folder, included)
    uses = Counter(name for names in included.values() for name in names)
    if repeated := [name for name, count in uses.items() if count > 1]:
        raise ValueError(f"the kernels of {family!r} define {', '.join(repeated)} more than once")
    native = Path(shutil.copy(SOURCES / _NATIVE.with_suffix(".pxi"), folder))
    bundle = folder / f"{family}.pyx"
    bundle.write_text("".join(f'include "{path.as_posix()}"\n' for path in (Path(native.name), *included)))
    return bundle


def _copy(source: Path, folder: Path, included: dict[Path, list[str]]) -> None:
    """Add `source` to `included`, after the kernels that it imports, with the names that it defines."""
    if source in included or source == _NATIVE:
        return
    text = (SOURCES / source).read_text("utf-8")
    lines, names = text.splitlines(), []
    for statement in ast.parse(text).body:
        if isinstance(statement, ast.ImportFrom):
            if kernel := _kernel_named(statement.module or ""):
                _copy(kernel, folder, included)
            if kernel or statement.module == "__future__":
                for number in range(statement.lineno - 1, statement.end_lineno or 0):
                    lines[number] = ""
        elif isinstance(statement, ast.ClassDef | ast.FunctionDef):
            names.append(statement.name)
        elif isinstance(statement, ast.Assign):
            names += map(ast.unparse, statement.targets)
    (folder / source).parent.mkdir(exist_ok=True)
    (folder / source).write_text("\n".join(lines) + "\n", "utf-8")
    included[source] = names


def _kernel_named(module: str) -> Path | None:
    """The source of a module that lies in a folder of the kernels. Those beside the folders stay Python."""
    *package, name = module.split(".")
    return Path(package[-1], f"{name}.py") if package[:-1] == _PACKAGE else None
