"""Places the activities marked `as_late_as_possible` or `milestone_at`, once the rest of a schedule is settled."""

from nx_burkov.solvers.right_shift.backward_pass import shifted_right, shifting_seconds

__all__ = ["shifted_right", "shifting_seconds"]
