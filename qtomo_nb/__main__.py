"""Run the command line as `python -m qtomo_nb`."""

from qtomo_nb.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
