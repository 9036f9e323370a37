"""Text that any console can print, such as one in cp1252 or ASCII."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "mesa_contagion.spell"
_SPELLINGS = {
    **{"→": "->", "←": "<-", "±": "+/-", "×": "x", "·": "*", "≥": ">=", "≤": "<=", "≈": "~"},
    **{"–": "-", "−": "-", "—": "-", "⟨": "<", "⟩": ">", "λ": "lambda"},
}


def _spelled(character: str) -> str:
    """Return a sign or a Greek letter in ASCII, and anything else as Python's escape for it."""
    name = unicodedata.name(character, "").split()
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if name[:3] == ["GREEK", "SMALL", "LETTER"] and len(name) == 4:
        return name[3].lower()
    if (plain := unicodedata.normalize("NFKC", character)).isascii():
        return "^" * ("SUPERSCRIPT" in name) + plain
    return character.encode("ascii", "backslashreplace").decode()


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _spell)


def printable(text: str) -> str:
    """Return text with whatever the standard output cannot encode spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)


def make_output_safe() -> None:
    """Have a command's output and errors spell out whatever they cannot encode."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
