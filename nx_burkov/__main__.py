"""``python -m nx_burkov`` is the command ``nx-burkov``."""

from nx_burkov.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
