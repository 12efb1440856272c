"""The child process of `through_mpxj`. It saves an `.mpp` file as MS Project XML, or says by its exit code why not."""

from __future__ import annotations

import sys

import jpype
import mpxj  # noqa: F401  (puts its archives on Java's class path)

_JAVA_OPTIONS = ("-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Djava.awt.headless=true")


def _convert(source: str, target: str, no_java: int, unreadable: int) -> int:
    try:
        jpype.startJVM(*_JAVA_OPTIONS)
    except (jpype.JVMNotFoundException, jpype.JVMNotSupportedException, OSError):
        return no_java
    try:
        project = jpype.JClass("org.mpxj.mpp.MPPReader")().read(source)
        writer = jpype.JClass("org.mpxj.mspdi.MSPDIWriter")()
        writer.setWriteTimephasedData(True)  # which alone shows where a task is split
        writer.write(project, target)
    except jpype.JException as error:
        print(" ".join(str(error).split()), file=sys.stderr)
        return unreadable
    return 0


if __name__ == "__main__":
    sys.exit(_convert(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4])))
