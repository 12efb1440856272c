"""C compilers: the system's, through setuptools, or Zig's from PyPI. Neither is told about this processor."""

from __future__ import annotations

import os
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

Compiler = Callable[[Path, Path, bool], None]
"""Turns a C file into an extension, optimised or not. Raises `CannotCompile`."""

ZIG = "ziglang>=0.13"
_HEADERS = Path(sysconfig.get_path("include"))
_PROBE = "#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return NULL; }\n"


class CannotCompile(Exception):
    pass


def _flags(optimised: bool) -> list[str]:
    # Fused multiply-adds would round differently from the interpreted kernels, and from one machine to the next.
    return ["-O3" if optimised else "-O1", "-g0", "-w", "-fwrapv", "-ffp-contract=off", "-fno-math-errno"]


def system_compiler(source: Path, target: Path, optimised: bool) -> None:
    from setuptools import Distribution, Extension
    from setuptools.errors import BaseError, CCompilerError

    flags = [] if sys.platform == "win32" else _flags(optimised)
    extension = Extension(source.stem, [str(source)], extra_compile_args=flags)
    command = Distribution({"ext_modules": [extension]}).get_command_obj("build_ext")
    command.build_lib, command.build_temp = str(target.parent), str(source.parent)
    try:
        command.ensure_finalized()
        command.run()
    except (BaseError, CCompilerError, OSError) as error:
        raise CannotCompile(str(error)) from error


def zig_compiler(source: Path, target: Path, optimised: bool) -> None:
    linking = {
        "darwin": ["-undefined", "dynamic_lookup"],
        "win32": [f"-L{Path(sys.base_prefix, 'libs')}", f"-lpython{sysconfig.get_config_var('VERSION')}"],
    }.get(sys.platform, ["-fPIC"])
    # Left alone, Zig would use all that this processor offers, and write a cache in the home folder.
    options = ["-shared", "-mcpu=baseline", "-DNDEBUG", *_flags(optimised), f"-I{_HEADERS}", *linking]
    cache = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(source.parents[1] / "zig"))
    command = [sys.executable, "-m", "ziglang", "cc", str(source), "-o", str(target), *options]
    result = subprocess.run(command, env=os.environ | cache, capture_output=True, text=True)
    if result.returncode:
        raise CannotCompile(result.stderr)


def works(compiler: Compiler) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "probe", "probe.c")
        source.parent.mkdir()
        source.write_text(_PROBE)
        try:
            compiler(source, source.with_suffix(".so"), False)
        except CannotCompile:
            return False
    return True


def zig_would_help() -> bool:
    """It is large, and no use without Python's headers."""
    return (_HEADERS / "Python.h").exists() and not works(system_compiler)


def zig_is_offered() -> bool:
    """Asking for a package that the index lacks, or lacks for this machine, would end the whole install."""
    options = ["--dry-run", "--no-deps", "--only-binary=:all:", "--retries=1"]
    return subprocess.run([sys.executable, "-m", "pip", "install", *options, ZIG], capture_output=True).returncode == 0


def working_compiler() -> Compiler:
    if works(system_compiler):
        return system_compiler
    if find_spec("ziglang") is not None and works(zig_compiler):
        return zig_compiler
    raise CannotCompile("no C compiler works here, or Python's headers are missing")
