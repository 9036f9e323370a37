"""A Sphinx extension that reads `code` in a docstring as Markdown does, and links public names."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from docs.site.reference import entries

CODE = re.compile(r"(?<![`:])`([^`]+)`(?!`)")


def setup(app: Sphinx) -> dict[str, Any]:
    """Rewrite each docstring before Sphinx reads its sections."""
    targets = {name: each.target for each in entries() for name in (each.name, each.short_name)}

    def marked_up(code: re.Match[str]) -> str:
        target = targets.get(code[1].removeprefix("mc."))
        text = f":py:obj:`{code[1]} <{target}>`" if target else f"``{code[1]}``"
        touches_a_word = code.string[code.end() : code.end() + 1].isalnum()
        return text + "\\ " * touches_a_word

    def rewrite(app: Sphinx, what: str, name: str, owner: Any, options: Any, lines: Any) -> None:
        paragraphs = "\n".join(lines).split("\n\n")
        lines[:] = "\n\n".join(
            each if ">>>" in each else CODE.sub(marked_up, each) for each in paragraphs
        ).split("\n")

    def drop_any(app: Sphinx, domain: str, kind: str, content: Any) -> None:
        """Leave out a parameter's type where it is `Any`, as its text says what it takes."""
        for field in list(content.findall(nodes.field)):
            if field[0].astext().startswith("type ") and field[1].astext().endswith("Any"):
                field.parent.remove(field)

    app.connect("object-description-transform", drop_any, priority=600)
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", rewrite, priority=400)
    return {"parallel_read_safe": True}
