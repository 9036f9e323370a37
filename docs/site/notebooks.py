"""Turns a tutorial into a notebook, with a cell for each block of Python, and runs it."""

import base64
import re
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode, v4
from traitlets.config import Config

BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"(!?)\[([^]]*)\]\((?!http)([^)\s]+)\)")
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
PROGRESS_BAR = "application/vnd.jupyter.widget-view+json"


def notebook_of(page: Path) -> NotebookNode:
    """Return the notebook of a page, not yet run."""
    cells = [
        v4.new_code_cell(part.strip()) if place % 2 else v4.new_markdown_cell(part.strip())
        for place, part in enumerate(BLOCK.split(page.read_text("utf-8")))
        if part.strip()
    ]
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def run(notebook: NotebookNode) -> None:
    """Fill in what each cell prints and draws. An error in a cell is raised."""
    sharp = "--InlineBackend.figure_formats=retina"
    with TemporaryDirectory() as folder:
        no_ports = Config(KernelManager={"transport": "ipc", "ip": f"{folder}/kernel"})
        client = NotebookClient(
            notebook,
            config=no_ports,
            extra_arguments=[sharp],
            store_widget_state=False,
            record_timing=False,
        )
        client.execute(cwd=folder)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not _is_progress(output)]


def _is_progress(output: NotebookNode) -> bool:
    """Tell whether it is a progress bar or a note of compiling. The tests allow no warnings."""
    return PROGRESS_BAR in output.get("data", ()) or output.get("name") == "stderr"


def portable(notebook: NotebookNode, folder: Path) -> NotebookNode:
    """Return a copy that needs no other file: it holds its pictures, and links to no page."""
    notebook = deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type != "markdown":
            continue
        for link in LINK.finditer(cell.source):
            is_picture, text, target = link.groups()
            if is_picture:
                path = folder / target
                picture = {"image/png": base64.b64encode(path.read_bytes()).decode()}
                cell.setdefault("attachments", {})[path.name] = picture
                text = f"![{text}](attachment:{path.name})"
            cell.source = cell.source.replace(link[0], text)
    return notebook


def replace_page(page: Path, downloads: Path, *, execute: bool) -> None:
    """Put a notebook in the place of a tutorial, and a copy of it among the downloads."""
    notebook, name = notebook_of(page), f"{page.stem}.ipynb"
    if execute:
        run(notebook)
    downloads.mkdir(exist_ok=True)
    nbformat.write(portable(notebook, page.parent), downloads / name)

    title, _, rest = notebook.cells[0].source.partition("\n")
    offer = f"{{download}}`Download this page as a notebook </{downloads.name}/{name}>`"
    notebook.cells[0].source = f"{title}\n\n{offer}\n{rest}"
    nbformat.write(notebook, page.with_name(name))
    page.unlink()
