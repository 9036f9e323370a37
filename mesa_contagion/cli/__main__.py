"""Lets the command be run as `python -m mesa_contagion.cli`."""

from mesa_contagion.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
