"""Aims other than the makespan. They have no solver of their own: `stages.py` says which of the others takes each."""
