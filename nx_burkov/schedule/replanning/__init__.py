"""Planning again. The solvers and the audit see only what remains of a plan, and history is put back afterwards."""
