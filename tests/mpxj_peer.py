"""Prints what MPXJ makes of a file, as JSON, and converts it: python tests/mpxj_peer.py FILE [FORMAT=PATH ...]."""

import json
import sys

import jpype
import mpxj  # noqa: F401

if __name__ == "__main__":
    jpype.startJVM()
    java = jpype.JPackage("org").mpxj
    project = java.reader.UniversalProjectReader().read(sys.argv[1])
    for kind, path in (word.split("=", 1) for word in sys.argv[2:]):
        java.writer.UniversalProjectWriter(java.writer.FileFormat.valueOf(kind)).write(project, path)
    tasks = {str(task.getName()): task for task in project.getTasks() if not task.getSummary()}
    first = project.getProjectProperties().getStartDate()
    seen = {
        "dates": {name: [str(task.getStart()), str(task.getFinish())] for name, task in tasks.items()},
        "parents": {name: task.getParentTask() and str(task.getParentTask().getName()) for name, task in tasks.items()},
        "links": [
            [str(own.getPredecessorTask().getName()), name, str(own.getType()), str(own.getLag())]
            for name, task in tasks.items()
            for own in task.getPredecessors()
        ],
        "open": [project.getDefaultCalendar().isWorkingDate(first.toLocalDate().plusDays(day)) for day in range(7)],
    }
    java.cpm.MicrosoftScheduler().schedule(project, first)
    print(json.dumps(seen | {"rescheduled": {name: str(task.getStart()) for name, task in tasks.items()}}))
