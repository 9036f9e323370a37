"""Turning text in any encoding, with any line ends, into UTF-8 with line feeds."""

import codecs
import re

from mesa_contagion.listings.limits import limits
from mesa_contagion.reading.options import Options

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
CONTROLS = bytes([*range(9), 11, 12, *range(14, 32), 127])
NOT_CONTROLS = bytes(set(range(256)) - set(CONTROLS))
DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
# Western text has its accented letters singly or in pairs, and no signs in the middle of a word.
NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,3}(?![A-Za-z\x80-\xff])"
    rb"|[A-Za-z\x80-\xff][\x80-\x89\x8b\x8d\x8f\x90\x9b\x9d\x9f\xa1-\xac\xaf\xb1-\xb3\xb9-\xbf]"
    rb"[A-Za-z\x80-\xff]"
)


def as_text(data: bytes, options: Options) -> bytes:
    """Return a file's content as UTF-8 without a byte-order mark, its lines ending in LF."""
    encoding = options.encoding or _marked_encoding(data)
    if encoding or not data.isascii():
        data = _decode(data, encoding, options).replace("\ufeff", "").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if controls := data.translate(None, NOT_CONTROLS):
        raise ValueError(
            f"line {line_at(data, data.index(controls[0]))} holds the control character "
            f"{controls[0]:#04x}: the file is garbled, is not text, or needs encoding="
        )
    if not re.search(rb"\S", data):
        raise ValueError("the file is empty")
    return data


def line_at(text: bytes, offset: int) -> int:
    """Return the number of the line that holds a byte."""
    return 1 + (text.count(b"\n", 0, offset) or text.count(b"\r", 0, offset))


def check_line_lengths(text: bytes) -> None:
    """Refuse a line that is longer than the limit."""
    start, longest = 0, limits.line_length
    while len(text) - start > longest:
        end = text.rfind(b"\n", start, start + longest + 1)
        if end < 0:
            end = text.find(b"\n", start) % (len(text) + 1)
            limits.check("line_length", end - start, f"the length of line {line_at(text, start)}")
        start = end + 1


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > len(head) / 4 and 0 not in head[low::2]:
            return encoding
    declared = DECLARED.match(head)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _decode(data: bytes, encoding: str | None, options: Options) -> str:
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"there is no text encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        cut_short = error.reason == "unexpected end of data" and data[error.start] < 0xE0
        if encoding or cut_short or UTF8_LETTER.search(data) or NOT_WESTERN.search(data):
            raise ValueError(
                f"line {line_at(data, error.start)} is not valid {encoding or 'UTF-8'}: the file "
                "is garbled, is not text, or is in another encoding, which you can name, as in "
                "encoding='cp1251' or encoding='gbk'"
            ) from None
        return _decode(data, "cp1252", options)
    options.note(f"encoding: {encoding or 'utf-8'}")
    return text
