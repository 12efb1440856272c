"""``python -m nx_burkov`` is the command ``nx-burkov``."""

from nx_burkov.cli import command

if __name__ == "__main__":
    raise SystemExit(command())
