"""Linear programmes: in floats by HiGHS, and small ones in fractions."""

from nx_burkov.lp.highs import NumericalTrouble as NumericalTrouble  # released pickles name it here
