"""Draws the first figure of some pages, by running their examples."""

import re
from pathlib import Path

from matplotlib import pyplot

PAGES = ("epidemics", "percolation", "branching", "bass", "threshold", "generalized", "sweeps")

if __name__ == "__main__":
    for name in PAGES:
        page = Path(__file__).with_name(f"{name}.md")
        exec("\n".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)), {})
        pyplot.figure(1).savefig(page.parent / "images" / f"{name}.png", dpi=90)
        pyplot.close("all")
