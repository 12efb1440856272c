"""Graphviz objects that render with the `dot` program, or with pygraphviz where there is none."""

from __future__ import annotations

import os
import shutil
from importlib.util import find_spec
from typing import Any

import graphviz

from nx_burkov.support.atomic_write import write_atomically


def can_render() -> bool:
    return shutil.which("dot") is not None or find_spec("pygraphviz") is not None


class _WithoutProgram:
    source: str
    engine: str
    format: str
    save: Any

    def pipe(self, format: str | None = None, *arguments: Any, **options: Any) -> Any:
        if shutil.which("dot") or not can_render():
            return super().pipe(format, *arguments, **options)  # type: ignore[misc]
        import pygraphviz

        engine = options.get("engine") or self.engine
        image = pygraphviz.AGraph(string=self.source).draw(format=format or self.format, prog=engine)
        return image.decode(options["encoding"]) if options.get("encoding") else image

    def render(self, filename: Any = None, *arguments: Any, **options: Any) -> str:
        if shutil.which("dot") or not can_render():
            return str(super().render(filename, *arguments, **options))  # type: ignore[misc]
        options = dict(zip(("directory", "view", "cleanup", "format"), arguments, strict=False)) | options
        outfile, directory = options.get("outfile"), options.get("directory")
        stem, suffix = os.path.splitext(outfile) if outfile else (None, "")
        format = options.get("format") or suffix[1:] or self.format
        source = self.save(filename or (stem and f"{stem}.gv"), directory=directory)
        target = os.path.join(directory or "", outfile) if outfile else f"{source}.{format}"
        write_atomically(target, self.pipe(format, engine=options.get("engine")))
        if options.get("cleanup"):
            os.remove(source)
        if options.get("view"):
            graphviz.view(target)
        return target


class Digraph(_WithoutProgram, graphviz.Digraph):
    pass


class Graph(_WithoutProgram, graphviz.Graph):
    pass
