"""Hatchling's build hook. ``NX_BURKOV_BUILD`` may be ``checked``, for bounds checks, or ``interpreted``."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

sys.path.insert(0, str(Path(__file__).parents[2]))  # Hatchling loads this file by its path

from nx_burkov.building.compilers import ZIG, CannotCompile, zig_is_offered, zig_would_help
from nx_burkov.building.extensions import build_extensions
from nx_burkov.kernels.loading import BUILT


def _kind() -> str:
    kind = os.environ.get("NX_BURKOV_BUILD", "")
    if kind not in ("", "checked", "interpreted"):
        raise ValueError(f"NX_BURKOV_BUILD is {kind!r}; it must be 'checked' or 'interpreted'")
    return kind


class KernelHook(BuildHookInterface):
    scratch: str | None = None

    def dependencies(self) -> list[str]:
        return [ZIG] if _kind() != "interpreted" and zig_would_help() and zig_is_offered() else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if _kind() == "interpreted":
            return
        if version != "editable":
            self.scratch = tempfile.mkdtemp()
        try:
            build_extensions(Path(self.scratch or self.root, BUILT), checked=_kind() == "checked")
        except CannotCompile as error:
            self.app.display_warning(f"nx-burkov's kernels will run interpreted: {error}")
            return
        if self.scratch:
            build_data["force_include"][str(Path(self.scratch, BUILT))] = BUILT.as_posix()
            build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, *_: Any) -> None:
        if self.scratch:
            shutil.rmtree(self.scratch)
