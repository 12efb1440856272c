"""Has MPXJ read a file. Java runs in a child process: it does not survive a fork, prints, and cannot be stopped."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import networkx as nx

from nx_burkov.io.plans.contents import Contents

_MOST_SECONDS = 300
_OTHER_WAY = "or save the plan as MS Project XML, which is read without Java"


def mpxj_contents(content: bytes, kind: str, project: str | None) -> Contents:
    """Text comes as UTF-8."""
    if not (find_spec("mpxj") and find_spec("jpype")):
        raise nx.NetworkXError(
            f"this format needs Java and the extra [plans]: install nx-burkov with that extra, {_OTHER_WAY}"
        )
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "plan"), Path(folder, "contents")
        source.write_bytes(content)
        command = [sys.executable, "-P", "-m", f"{__package__}.mpxj_child", kind, str(source), str(result)]
        try:
            child = subprocess.run(
                [*command, project or ""],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_MOST_SECONDS,
                cwd=folder,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            )
        except subprocess.TimeoutExpired:
            raise nx.NetworkXError(f"MPXJ did not finish reading it in {_MOST_SECONDS} s") from None
        if not result.exists():
            last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise nx.NetworkXError(
                f"Java stopped without a result ({last_words[:300]}); check its installation, {_OTHER_WAY}"
            )
        answer = pickle.loads(result.read_bytes())  # written by our own child, in a private folder
    if isinstance(answer, Contents):
        return answer
    raise nx.NetworkXError(
        answer or f"this format needs Java: install it (on Debian, default-jre-headless) or set JAVA_HOME, {_OTHER_WAY}"
    )
