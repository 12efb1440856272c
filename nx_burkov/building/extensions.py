"""From the kernels' sources to extension modules, a family on each core."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from nx_burkov.building.bundling import write_bundle
from nx_burkov.building.compilers import Compiler, working_compiler
from nx_burkov.kernels.loading import EXTENSIONS, SUPPORT, extension_path

_DIRECTIVES = (
    "language_level=3,infer_types=True,wraparound=False,cdivision=True,cpow=True,auto_pickle=False,binding=False"
)
_PACKAGE = "nx_burkov.kernels"
_CHECKS = ("boundscheck", "initializedcheck")


def build_extensions(built: Path, names: Iterable[str] = EXTENSIONS, *, checked: bool = False) -> None:
    """Put the extensions below the folder `built`. If `checked`, they test every index.

    Raises `CannotCompile` if C cannot be compiled here. A mistake in a kernel is another error.
    """
    compiler = working_compiler()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as threads:
        jobs = [threads.submit(_build, name, Path(scratch, name), built, compiler, checked) for name in names]
        for job in jobs:
            job.result()


def _translate(name: str, scratch: Path, checked: bool) -> Path:
    """Write the C source of an extension."""
    options = [f"--generate-shared={name}.c"]
    if name != SUPPORT:
        directives = ",".join([_DIRECTIVES, *(f"{check}={checked}" for check in _CHECKS)])
        options = ["-X", directives, f"--module-name={_PACKAGE}.{name}", f"--shared={_PACKAGE}.{SUPPORT}"]
        options.append(write_bundle(name, scratch).name)
    subprocess.run([sys.executable, "-m", "cython", *options], cwd=scratch, check=True)
    return scratch / f"{name}.c"


def _build(name: str, scratch: Path, built: Path, compiler: Compiler, checked: bool) -> None:
    scratch.mkdir()
    target = built / extension_path(name)
    compiler(_translate(name, scratch, checked), scratch / target.name, not checked and name != SUPPORT)
    for earlier in built.glob(f"{name}-*/{target.name}"):
        earlier.unlink()
        if not any(earlier.parent.iterdir()):
            earlier.parent.rmdir()
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(scratch / target.name, target)
