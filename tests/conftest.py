import signal

import matplotlib as mpl
from hypothesis import settings

mpl.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would its children: the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
