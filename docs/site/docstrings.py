"""A Sphinx extension that reads `code` in a docstring as Markdown does, and links public names."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from docs.site.reference import entries

CODE = re.compile(r"(?<![`:])`([^`]+)`(?!`)")
MODULES = re.compile(r"\b(?:mesa_contagion|collections)(?:\.[a-z_]+)*\.(?=[A-Z])")
INTERNAL_TYPE = re.compile(r"\b(?:Any|Attributes)$")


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
        if what == "property" and lines:  # napoleon takes all before a first colon for its type
            lines[0] = f": {lines[0]}"

    def tidy(app: Sphinx, what: str, name: str, owner: Any, options: Any, lines: Any) -> None:
        """Drop the attributes that are not for users, and the modules from the types of others."""
        text = re.sub(r":ivar pair:.*\n(?: .*\n)*(?::vartype pair:.*)?", "", "\n".join(lines))
        lines[:] = [
            MODULES.sub("", line) if line.startswith(":vartype") else line
            for line in text.split("\n")
            if not (line.startswith(":vartype") and INTERNAL_TYPE.search(line))
        ]

    def drop_any(app: Sphinx, domain: str, kind: str, content: Any) -> None:
        """Leave out a type where it is `Any`, as the text says what is taken or returned."""
        for field in list(content.findall(nodes.field)):
            is_a_type = field[0].astext().startswith(("type ", "rtype"))
            if is_a_type and INTERNAL_TYPE.search(field[1].astext()):
                field.parent.remove(field)

    app.connect("object-description-transform", drop_any, priority=600)
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", rewrite, priority=400)
    app.connect("autodoc-process-docstring", tidy, priority=600)
    return {"parallel_read_safe": True}
