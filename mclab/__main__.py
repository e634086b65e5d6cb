"""``python -m mclab`` is the ``mclab`` command."""

from mclab.course.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
