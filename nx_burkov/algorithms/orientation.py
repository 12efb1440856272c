"""Only for old pickles. These calls need the solvers, and are in `solvers.conflict_graphs`."""

from nx_burkov.support.moved import forwarding

__getattr__ = forwarding(__name__, "comparability_completion", "min_time_orientation")
