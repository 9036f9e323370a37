"""Builds the site. Any warning is an error, and so is a page that would fetch from outside.

The pages are plain Markdown, to be read in the repository too. So they are first copied to a
folder of their own, where they get what only the site needs: a table of contents made from the
README's links, the reference, the tutorials' output, and a page for each source file they link to.
"""

import argparse
import os
import re
import shutil
import sys
import warnings
from pathlib import Path

from sphinx.cmd.build import build_main

from docs.site import notebooks, reference
from docs.site.notebooks import BLOCK, LINK

ROOT = Path(__file__).parents[2]
FROM_OUTSIDE = re.compile(
    r"""(?:<(?!a\b)\w+\s[^<>]*\b(?:src|href)=|url\(|@import\s)["']?((?:https?:)?//[^"')\s>]+)"""
)


def pages() -> list[Path]:
    """Return the Markdown files that the site shows."""
    return [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def place_of(path: Path, source: Path) -> Path:
    """Return where a file of the repository, or the page that shows it, goes among the sources."""
    if path == ROOT / "README.md":
        return source / "index.md"
    place = source / path.relative_to(ROOT)
    return place if path.suffix in (".md", ".png", ".svg") else Path(f"{place}.md")


def listing(path: Path) -> str:
    """Return a page that shows a file, or the Python files of a folder."""
    text = f"---\norphan: true\nnosearch: true\n---\n# {path.relative_to(ROOT).as_posix()}\n"
    for file in sorted(path.glob("*.py")) if path.is_dir() else [path]:
        language = "python" if file.suffix == ".py" else "text"
        text += f"\n## {file.name}\n" * path.is_dir()
        text += f"\n`````{language}\n{file.read_text('utf-8')}`````\n"
    return text


def copy_page(page: Path, source: Path) -> None:
    """Copy a page, with the pictures and source files that it links to."""
    place, text = place_of(page, source), page.read_text("utf-8")
    place.parent.mkdir(parents=True, exist_ok=True)
    for link in LINK.finditer(BLOCK.sub("", text)):
        name, mark, heading = link[3].partition("#")
        path = (page.parent / name).resolve()
        if not name or not path.exists():
            continue  # Sphinx reports a link that leads nowhere
        target = place_of(path, source)
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.name != path.name and path.suffix != ".md":
            target.write_text(listing(path), "utf-8")
        elif path.suffix != ".md":
            shutil.copyfile(path, target)
        if path.parent.name == "tutorials":
            target = target.with_suffix(".ipynb")
        address = Path(os.path.relpath(target, place.parent)).as_posix() + mark + heading
        text = text.replace(link[0], f"{link[1]}[{link[2]}]({address})")
    place.write_text(text, "utf-8")


def contents(readme: str, topics: list[str]) -> str:
    """Return the sidebar: the pages in the README's tables, and the topics of the reference."""
    groups = {}
    for heading, section in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", readme, re.MULTILINE):
        first_cells = "".join(re.findall(r"^\|([^|]*)\|", section, re.MULTILINE))
        if names := re.findall(r"\]\(([^)#]+)\.md\)", first_cells):
            groups[heading] = names
    groups["Reference"] = topics
    return "".join(
        f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n" + "\n".join(names) + "\n```\n"
        for heading, names in groups.items()
    )


def gather(source: Path, *, execute: bool) -> None:
    """Write all that Sphinx reads."""
    for page in pages():
        copy_page(page, source)
    topics = reference.write(source / "reference")
    with (source / "index.md").open("a", encoding="utf-8") as index:
        index.write(contents((ROOT / "README.md").read_text("utf-8"), topics))
    for page in sorted(source.glob("docs/tutorials/*.md")):
        notebooks.replace_page(page, source / "notebooks", execute=execute)


def fetched_from_outside(site: Path) -> list[str]:
    """Return each script, style, font or picture that a page would load from another machine."""
    return [
        f"{path.relative_to(site)} loads {address}"
        for path in [*site.rglob("*.html"), *site.rglob("*.css")]
        for address in FROM_OUTSIDE.findall(path.read_text("utf-8"))
    ]


def main() -> int:
    """Build the site afresh in out/site, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="do not run the tutorials")
    quick = parser.parse_args().quick

    # Solara warns of a line in Mesa's own page, when the reference imports our components.
    warnings.filterwarnings("ignore", ".*solara_viz.py", module="solara.validate_hooks")
    site, work = ROOT / "out" / "site", ROOT / "out" / "site-work"
    for folder in (site, work):
        shutil.rmtree(folder, ignore_errors=True)
    gather(work / "source", execute=not quick)
    folders = ["-c", Path(__file__).parent, "-d", work / "doctrees", work / "source", site]
    status = build_main(["--fail-on-warning", "--quiet", *map(str, folders)])
    for problem in (outside := fetched_from_outside(site)):
        print(problem, file=sys.stderr)
    if status or outside:
        return 1
    print(f"Open {site / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
