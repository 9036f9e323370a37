"""Print the lowest version that pyproject.toml allows of each dependency, as pip constraints."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
tools = ("dev", "docs")
extras = [each for name, each in project["optional-dependencies"].items() if name not in tools]
for requirements in (project["dependencies"], *extras):
    for requirement in requirements:
        if not (found := re.match(r"([\w-]+).*>=([\d.]+)", requirement)):
            sys.exit(f"pyproject.toml gives no lowest version in {requirement!r}")
        print(f"{found[1]}=={found[2]}")
