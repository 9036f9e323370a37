"""A Sphinx extension that reads `code` in a docstring as Markdown does, and links public names."""

import re
from typing import Any

from sphinx.application import Sphinx

from docs.site.reference import entries

CODE = re.compile(r"(?<![`:])`([^`]+)`(?!`)")


def setup(app: Sphinx) -> dict[str, Any]:
    """Rewrite each docstring before Sphinx reads its sections."""
    targets = {each.short_name: each.target for each in entries()}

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

    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", rewrite, priority=400)
    return {"parallel_read_safe": True}
