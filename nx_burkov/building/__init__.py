"""Builds the kernels. `pip install` runs `hook.py`; after editing a kernel, run ``python -m nx_burkov.building``."""
