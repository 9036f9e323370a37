"""Draws the figure of each process's page, by running that page's examples."""

import re
from pathlib import Path

from matplotlib import pyplot

if __name__ == "__main__":
    for name in ("epidemics", "percolation", "branching", "bass", "threshold", "generalized"):
        page = Path(__file__).with_name(f"{name}.md")
        exec("\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)), {})
        pyplot.savefig(page.parent / "images" / f"{name}.png", dpi=90)
        pyplot.close("all")
