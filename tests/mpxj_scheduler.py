"""Prints the starts that MPXJ's schedulers give, as JSON: python tests/mpxj_scheduler.py [FILE PROJECT ...].

PROJECT is the key of a Primavera project, or "-" for a file of MS Project.
"""

import json
import sys

import jpype
import mpxj  # noqa: F401


def starts(java, path, key):
    projects = java.reader.UniversalProjectReader().readAll(path)
    project = next(own for own in projects if key in ("-", str(own.getProjectProperties().getUniqueID())))
    properties = project.getProjectProperties()
    if key == "-":
        zero = java.Duration.getInstance(0, java.TimeUnit.HOURS)  # it fails on a length that a file leaves out
        for task in project.getTasks():
            task.setActualDuration(task.getActualDuration() or zero)
            task.setDuration(task.getDuration() or zero)
        for assignment in project.getResourceAssignments():
            assignment.setWork(assignment.getWork() or zero)
            assignment.setRemainingWork(assignment.getRemainingWork() or zero)
        java.cpm.MicrosoftScheduler().schedule(project, properties.getStartDate())
        return {str(task.getID()): str(task.getStart()) for task in project.getTasks()}
    java.cpm.PrimaveraScheduler().schedule(project, properties.getPlannedStart())
    return {str(task.getActivityID()): str(task.getStart()) for task in project.getTasks() if task.getActivityType()}


if __name__ == "__main__":
    jpype.startJVM()
    found = {}
    for path, key in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
        try:
            found[path] = starts(jpype.JPackage("org").mpxj, path, key)
        except (jpype.JException, StopIteration) as error:
            found[path] = str(error)[:200]
    print(json.dumps(found))
