"""Draws the manual's figures again: those of the pages from their examples, and the gallery's.

With no names it draws them all, which takes about five minutes.
"""

import argparse
import contextlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from matplotlib import pyplot
from PIL import Image

DOCS = Path(__file__).resolve().parent
PAGES = ["epidemics", "percolation", "branching", "bass", "threshold", "generalized"]
PAGES += ["sweeps", "validation", "calibration", "readme"]
STUDY = re.compile(r"`python (models/(\w+)/run\.py)(?: (--\w+) (\S+))?`")


def shrink(path: Path) -> None:
    """Store a picture with a palette, which takes half the room."""
    picture = Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    picture.save(path, optimize=True)


def draw_page(name: str) -> None:
    """Run a page's examples up to its picture, and save the last figure that they drew."""
    page = DOCS.parent / "README.md" if name == "readme" else DOCS / f"{name}.md"
    text = page.read_text("utf-8").partition(f"(images/{name}.png)")[0].replace("plt.show()", "")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {"__name__": "__main__"})
    pyplot.savefig(path := DOCS / "images" / f"{name}.png", dpi=200)
    pyplot.close("all")
    shrink(path)


def draw_study(command: re.Match[str], data: Path) -> None:
    """Run a study by the command that the gallery shows."""
    script, name, flag, file = command.groups()
    path = DOCS / "images" / "gallery" / f"{name}.png"
    flags = [flag, data / file] if flag else []
    subprocess.run([sys.executable, DOCS.parent / script, *flags, "--out", path], check=True)
    shrink(path)


if __name__ == "__main__":
    commands = STUDY.finditer((DOCS / "gallery.md").read_text("utf-8"))
    studies = {f"gallery/{command[2]}": command for command in commands}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="such as epidemics or gallery/town")
    parser.add_argument("--data", type=Path, help="the folder of the gallery's public data files")
    options = parser.parse_args()
    names = options.names or [*PAGES, *studies]
    if unknown := [name for name in names if name not in PAGES and name not in studies]:
        parser.error(f"there is no figure {unknown[0]}; there are {', '.join([*PAGES, *studies])}")
    if not options.data and any(studies[name][3] for name in names if name in studies):
        parser.error("the gallery needs --data, the folder of the public files that it names")
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            if name in studies:
                draw_study(studies[name], options.data)
            else:
                with contextlib.chdir(scratch):  # some examples write files
                    draw_page(name)
