"""States a planning tool's progress in its graph, as `actual_start`, `actual_finish` and `remaining`.

Those count only once there is a `now`. Primavera's data date is one. The other tools leave work where the file has it
whatever the status date, so their tasks also keep the releases and lengths that say so.
"""

from __future__ import annotations

from datetime import datetime
from typing import Any

from nx_burkov.io.plans.plan_graph import Activity, PlanGraph, plain


def state_progress(plan: PlanGraph) -> None:
    G, contents = plan.G, plan.contents
    has_data_date = contents.data_date is not None and plan.now > plan.start
    if status := contents.status_date or contents.data_date:
        G.graph["status_date"] = max(status, plan.start).isoformat()
    if has_data_date:
        G.graph["data_date"] = plan.now.isoformat()
    for activity in plan.activities.values():
        data = G.nodes[activity.task.id]
        data |= {name: _stated(own) for name, own in _actuals(plan, activity, has_data_date).items()}
        if has_data_date:
            _leave_to_the_data_date(plan, activity, data)
        if "remaining" in data:
            G.graph["retained_logic"] = True  # the links that progress overrides are gone from the graph


def _stated(value: datetime | float) -> Any:
    return value.isoformat() if isinstance(value, datetime) else plain(value)


def _actuals(plan: PlanGraph, activity: Activity, has_data_date: bool) -> dict[str, datetime | float]:
    task, main = activity.task, activity.main
    if (start := task.actual_start or task.actual_finish) is None:
        return {}
    finish = task.actual_finish and max(start, task.actual_finish)
    if has_data_date and (finish or start) > plan.now:
        plan.reading.leave_out("actual dates after the data date, which count as planned ones", task.id)
        if finish is None or start >= plan.now:
            return {}
        return {"actual_start": start, "remaining": plan.calendars.hours_between(main.calendar, plan.now, finish)}
    if finish is not None:
        return {"actual_start": start, "actual_finish": finish}
    # With nothing left but no finish, it may still wait for its links, as a milestone does.
    return {"actual_start": start, "remaining": main.hours} if main.hours else {}


def _leave_to_the_data_date(plan: PlanGraph, activity: Activity, data: dict[str, Any]) -> None:
    if "release" in data and datetime.fromisoformat(data["release"]) <= plan.now:
        del data["release"]
    if "remaining" in data:
        data["duration"] = max(data["duration"], plain(activity.task.hours))
