"""Telling the format of a file from its content."""

import re
from dataclasses import replace
from pathlib import Path

from mesa_contagion.reading.files.text import as_text, check_line_lengths
from mesa_contagion.reading.files.unpacking import unpack
from mesa_contagion.reading.files.workbooks import sheet_as_text
from mesa_contagion.reading.options import Options

COMMENTS = rb"(?:\s*+[#%][^\n]*+)*+\s*+"
SIGNS = {
    "mtx": rb"\s*%+ ?MatrixMarket",
    "graphml": rb"\s*(?=<).*?<(\w+:)?graphml\b",
    "gexf": rb"\s*(?=<).*?<(\w+:)?gexf\b",
    "pajek": COMMENTS + rb"\*(vertices|network)\b",
    "gml": COMMENTS + rb'(?:\w++\s++(?:"[^"]*+"|[\d.]++)\s++){0,9}graph\s*\[',
}
FOREIGN = {
    "a web page, or XML that is not GraphML or GEXF or is cut short on line 1": (
        rb"\s*<(\?|!|html|gexf|graph)"
    ),
    "JSON": rb'\s*(\{\s*"|\[\s*[\[{])',
    "a Graphviz file": rb"(//[^\n]*\s*)*\s*(strict\s+)?(di)?graph\b[^\n{]*\s*\{",
    "a UCINET DL file": rb"\s*dl\b[\s,]*(n|nr|nm)\s*=",
    "a GDF or VNA file": rb"\s*(nodedef>|\*node data)",
    "a Git LFS pointer to a file that was not downloaded": rb"version https://git-lfs",
    "wrapped in a code fence (```), from line 1": rb"\s*```",
}
BINARY = {
    b"\xd0\xcf\x11\xe0": "an xls or encrypted workbook; save it as xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"PAR1\x15": "Parquet; read it with pandas and pass the DataFrame",
}


def load(path: Path, options: Options) -> tuple[bytes, str, Options]:
    """Return a file as clean text, its format, and the options with which to read that text."""
    data, name = unpack(path, options)
    for mark, kind in BINARY.items():
        if data.startswith(mark):
            raise ValueError(f"the file is {kind}")
    if data.startswith(b"PK\x03\x04"):
        data = sheet_as_text(data, options)
        return data, options.format or "table", replace(options, separator="\t")
    data = as_text(data, options)
    kind = options.format or _recognise(data[:100_000], name.lower())
    if kind not in ("graphml", "gexf"):
        check_line_lengths(data)
    return data, kind, options


def _recognise(head: bytes, name: str) -> str:
    for kind, sign in SIGNS.items():
        if re.match(sign, head, re.I | re.S):
            return kind
    for kind, sign in FOREIGN.items():
        if re.match(sign, head, re.I):
            raise ValueError(f"the file is {kind}, which cannot be read")
    suffix = name.rpartition(".")[2]
    return suffix if suffix in ("adjlist", "gml", "graphml", "gexf") else "table"
