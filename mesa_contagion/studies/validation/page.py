"""A report as HTML: a fragment for notebooks, and a page that needs no other file."""

import base64
import io
import os
import platform
from collections.abc import Iterable
from html import escape
from importlib import metadata
from pathlib import Path

import pandas as pd

from mesa_contagion.results.storage.folders import write_whole
from mesa_contagion.results.storage.saving import check_writable
from mesa_contagion.results.storage.tables import write_csv
from mesa_contagion.studies.validation import wording
from mesa_contagion.studies.validation.findings import Findings
from mesa_contagion.version import __version__

PAGE, TABLE = "report.html", "table.csv"

_PACKAGES = ("mesa", "numba", "numpy", "scipy", "pandas", "networkx")
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 1100px;
  margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
h1.agree { color: #007a59; } h1.differ { color: #b34f00; } h1.inconclusive { color: #555; }
.wide { overflow-x: auto; } img { width: 100%; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px; text-align: right; white-space: nowrap; border-bottom: 1px solid #ddd; }
tbody th { text-align: left; font-weight: normal; }
"""
_KEY = (
    "A row with many times, nodes or pairs is shown at the worst of them for its margin. The "
    "difference is the first mean less the second, and lies between low and high with {0} "
    "confidence. A larger difference than the one ruled out is excluded at every time, node or "
    "pair, with {0} confidence. A margin in standard deviations is wider where the runs vary more, "
    "so a row can agree although that bound exceeds the margin shown. The p-values test whole "
    "distributions, so a row can differ although its interval holds 0. They allow for all "
    "comparisons."
)


def _lines(lines: Iterable[str]) -> str:
    return "<p>" + "<br>".join(map(escape, lines)) + "</p>"


def fragment(found: Findings) -> str:
    """Return what is printed, as HTML."""
    below = _lines([*wording.conclusion(found), *found.cautions])
    return _lines(wording.heading(found)) + wording.short_table(found).to_html() + below


def _full_table(found: Findings) -> str:
    table, (a, b) = found.table, found.names
    numbers = table[["difference", "low", "high", "margin"]].map(wording.rounded)
    columns = [
        table["at"].map(lambda at: wording.point(at, 40)),
        table["mean_a"].map(lambda mean: wording.rounded(mean, 4)).rename(a),
        table["mean_b"].map(lambda mean: wording.rounded(mean, 4)).rename(b),
        numbers,
        table["ruled_out"].map(wording.bound).rename("ruled out"),
        table["p_value"].map(wording.p_value).rename("p"),
        table["runs_a"].combine(table["runs_b"], "{:,} and {:,}".format).rename("runs"),
        table["verdict"],
    ]
    return pd.concat(columns, axis=1).rename_axis(None).to_html(border=0)


def _picture(found: Findings) -> str:
    from matplotlib.figure import Figure

    from mesa_contagion.studies.validation.plots import draw_report

    draw_report(found, Figure(layout="constrained")).savefig(image := io.BytesIO(), dpi=130)
    return base64.b64encode(image.getvalue()).decode()


def _page(found: Findings) -> str:
    versions = [f"mesa_contagion {__version__}", f"Python {platform.python_version()}"]
    versions += [f"{name} {metadata.version(name)}" for name in _PACKAGES]
    cautions = "".join(f"<li>{escape(each)}</li>" for each in found.cautions)
    settings = [
        f"{name}: {side.settings}"
        for name, side in zip(found.names, found.pair.sides, strict=True)
        if side.settings
    ]
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(" and ".join(found.names))}: {found.verdict}</title>
<style>{_STYLE}</style></head><body>
<h1 class="{found.verdict}">Verdict: {found.verdict}</h1>
{_lines(wording.heading(found))}
{_lines(wording.conclusion(found))}
<h2>What was compared</h2>
<div class="wide">{_full_table(found)}</div>
<p>{_KEY.format(wording.confidence(found))}</p>
{f"<h2>What was left out or assumed</h2><ul>{cautions}</ul>" if cautions else ""}
<h2>Figures</h2>
<img alt="Both sides' distributions and curves, and each interval against its margin"
 src="data:image/png;base64,{_picture(found)}">
<p>An interval is green if its row agrees, orange if it differs, and grey if it is inconclusive.
The shaded band is the margin.</p>
<h2>For a methods section</h2>
<p>{escape(wording.methods(found))}</p>
<h2>Settings and versions</h2>
{_lines([*settings, ", ".join(versions)])}
</body></html>
"""


def check_folder(folder: str | os.PathLike, *, overwrite: bool) -> None:
    """Refuse a folder that cannot be made, or in which saving would replace something."""
    folder = Path(folder)
    check_writable(folder)
    for name in (PAGE, TABLE):
        if (folder / name).exists() and not overwrite:
            raise FileExistsError(f"{folder / name} exists: choose another folder, or overwrite it")


def save(found: Findings, folder: str | os.PathLike, *, overwrite: bool) -> None:
    """Write the page and the table. Neither is written until both are made."""
    check_folder(folder, overwrite=overwrite)
    texts = {TABLE: write_csv(found.table.reset_index()), PAGE: _page(found)}
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        write_whole(Path(folder, name), text.encode(errors="backslashreplace"))
