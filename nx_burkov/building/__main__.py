"""``python -m nx_burkov.building`` builds, in place, the kernels that were edited since they were last built."""

from nx_burkov.building.extensions import build_extensions
from nx_burkov.kernels.loading import BUILT, EXTENSIONS, SOURCES, built_folders

if __name__ == "__main__":
    build_extensions(SOURCES.parents[1] / BUILT, [name for name in EXTENSIONS if name not in built_folders()])
