"""The hot loops, as Cython in pure Python mode. They work on arrays and know nothing of graphs.

Installing builds each family, which is a folder here, into one extension module. That module is imported in
place of the folder if it was built from the sources as they are now; otherwise the folder runs interpreted.
"""

from nx_burkov.kernels.loading import built_folders

__path__[:0] = built_folders().values()
