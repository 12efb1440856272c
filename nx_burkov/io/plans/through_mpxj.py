"""Has MPXJ convert an `.mpp` file, in a child process: Java does not survive a fork, prints, and cannot be stopped."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import networkx as nx

_MOST_SECONDS = 300
_NO_JAVA, _UNREADABLE = 70, 71  # exit codes
_OTHER_WAY = "or save the plan as MS Project XML, which is read without Java"


def mpp_as_xml(content: bytes) -> bytes:
    if not (find_spec("mpxj") and find_spec("jpype")):
        raise nx.NetworkXError(
            f"this format needs Java and the extra [plans]: install nx-burkov with that extra, {_OTHER_WAY}"
        )
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "plan.mpp"), Path(folder, "plan.xml")
        source.write_bytes(content)
        arguments = map(str, (source, result, _NO_JAVA, _UNREADABLE))
        try:
            child = subprocess.run(
                [sys.executable, "-P", "-m", f"{__package__}.mpxj_child", *arguments],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_MOST_SECONDS,
                cwd=folder,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            )
        except subprocess.TimeoutExpired:
            raise nx.NetworkXError(f"MPXJ did not finish reading it in {_MOST_SECONDS} s") from None
        if child.returncode == 0 and result.exists():
            return result.read_bytes()
    last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2][:300]
    causes = {
        _NO_JAVA: "this format needs Java: install it (on Debian, default-jre-headless) or set JAVA_HOME, "
        + _OTHER_WAY,
        _UNREADABLE: f"MPXJ cannot read it as MPP: {last_words}",
    }
    raise nx.NetworkXError(
        causes.get(
            child.returncode, f"Java stopped without a result ({last_words}); check its installation, {_OTHER_WAY}"
        )
    )
