"""Telling the format of a file from its content."""

import re
from dataclasses import replace
from pathlib import Path

from mesa_contagion.reading.files.neighbours import is_metis
from mesa_contagion.reading.files.text import as_text, check_line_lengths
from mesa_contagion.reading.files.unpacking import unpack
from mesa_contagion.reading.files.workbooks import sheet_as_text
from mesa_contagion.reading.options import Options

COMMENTS = rb"(?:\s*+[#%][^\n]*+)*+\s*+"
C_COMMENTS = rb"(?s)(?:\s*+(?:(?:#|//)[^\n]*+|/\*.*?\*/))*+\s*+"
SIGNS = {
    "mtx": rb"\s*%+ ?MatrixMarket",
    "graphml": rb"\s*(?=<).*?<(\w+:)?graphml\b",
    "gexf": rb"\s*(?=<).*?<(\w+:)?gexf\b",
    "json": C_COMMENTS + rb'(\{\s*(//|")|\[\s*[\[{])',
    "pajek": COMMENTS
    + rb"(\*(vertices|network|partition|vector)\b|(?:[^\n]*+\n){1,30}?[ \t]*\*vertices[ \t]+\d)",
    "gml": COMMENTS + rb'(?:\w++\s++(?:"[^"]*+"|[\d.]++)\s++){0,9}graph\s*\[',
}
LGL = (
    "an LGL file; convert it with "
    "igraph.Graph.Read_Lgl(path, directed=False).write_graphml('new.graphml')"
)
UCINET = re.compile(rb"(?is)\s*dl\b[\s,]*(?:n[rcm]?[ =]+\d|format *=).*?(\bdata *:|\Z)")
UCINET_FORMATS = {"fullmatrix": "matrix", "edgelist1": "edges", "nodelist1": "adjlist"}
FOREIGN = {
    rb"\s*<(\?|!|html|gexf|graph)": (
        "a web page, or XML that is not GraphML or GEXF or is cut short on line 1"
    ),
    C_COMMENTS + rb"(strict\s+)?(di)?graph\b[^\n{]*\s*\{(?!['}])": (
        "a Graphviz DOT file; convert it with the command gv2gml -o new.gml old.dot"
    ),
    rb"(c\b.*\n|\n)*+p +[a-z]+ +\d+ +\d+\s": (
        "a DIMACS file; give format='edges', comments='cpn', source=1, target=2 and, if its rows "
        "start with a, directed=True"
    ),
    COMMENTS + rb"(nodedef>|\*node data|LEDA\.GRAPH)": (
        "a GDF, VNA or LEDA file; save the first two fields of its rows of edges under the header "
        "source,target, and give directed="
    ),
    rb">>(graph|sparse)6<<": (
        "graph6 or sparse6; give Network the graph of networkx.read_graph6 or read_sparse6"
    ),
    rb"version https://git-lfs": "a Git LFS pointer to a file that was not downloaded",
    rb"\s*```": "wrapped in a code fence (```), from line 1",
}
FOREIGN_SUFFIXES = {"lgl": LGL} | dict.fromkeys(["g6", "s6"], FOREIGN[rb">>(graph|sparse)6<<"])
ARRAYS = re.compile(rb"(?s)MATLAB 5\.0|\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}?\.npy")
BINARY = {
    rb"\xd0\xcf\x11\xe0": "an xls or encrypted workbook; save it as xlsx or CSV",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
    rb"7z\xbc\xaf": "a 7z archive; unpack it first",
    rb"Rar!\x1a": "a RAR archive; unpack it first",
    rb"PAR1\x15|ARROW1\0|<stata_dta>": (
        "Parquet, Feather or Stata; read it with pandas and pass the DataFrame"
    ),
    rb"MATLAB 7\.3|\x89HDF": "HDF5 or MATLAB 7.3; save the matrix as a mat file of version 7",
    rb"RD[XA]\d\n|X\n\0\0": "R data; save its edges as CSV",
    rb"\x80[\x02-\x05]": "a pickle, which can run code; if you trust it, load it yourself",
}


def load(path: Path, options: Options) -> tuple[bytes, str, Options]:
    """Return a file's content, as clean text if it is text, its format, and the options for it."""
    data, name, archive = unpack(path, options)
    for mark, kind in BINARY.items():
        if re.match(mark, data):
            raise ValueError(f"the file is {kind}")
    if ARRAYS.match(data):
        return data, "arrays", replace(options, member=None) if archive else options
    if options.member is not None and not archive:
        options.doubt("member= was not used, as the file is no archive")
    if data.startswith(b"PK\x03\x04"):
        data = sheet_as_text(data, options)
        return data, options.format or "table", replace(options, separator="\t")
    if options.sheet is not None:
        options.doubt("sheet= was not used, as the file is no workbook")
    data = as_text(data, options)
    kind = options.format or _recognise(data, name.lower().rpartition(".")[2], options)
    if kind not in ("graphml", "gexf", "json"):
        check_line_lengths(data)
    return data, kind, options


def _recognise(text: bytes, suffix: str, options: Options) -> str:
    head = text[:100_000]
    for kind, sign in SIGNS.items():
        if re.match(sign, head, re.I | re.S):
            return kind
    if header := UCINET.match(text):
        raise ValueError(f"the file is UCINET DL; {_ucinet_advice(header[0].decode().lower())}")
    foreign = [kind for sign, kind in FOREIGN.items() if re.match(sign, head, re.I)]
    if found := foreign[0] if foreign else LGL if _is_lgl(head) else FOREIGN_SUFFIXES.get(suffix):
        raise ValueError(f"the file is {found}")
    if options.skip_rows is None and is_metis(text, suffix):
        return "metis"
    return suffix if suffix in ("adjlist", "gml", "graphml", "gexf") else "table"


def _ucinet_advice(header: str) -> str:
    """Say which keywords read a file of UCINET's, if a plain table follows its header."""
    written = re.search(r"format[ =]*(\w+)", header)
    kind = UCINET_FORMATS.get(written[1] if written else "fullmatrix")
    if kind == "matrix" and re.search(r"\bnr\b", header):
        kind = "two-mode"
    if kind is None or re.search(r"\bnm[ =]*(?!1\b)\d|absent", header):
        return "save one of its networks as a full matrix or a list of edges"
    keywords = f"format={kind!r}, skip_rows={len(header.splitlines())}"
    if kind in ("edges", "adjlist"):
        keywords += ", header=False, directed=True"
    return f"{keywords} reads its data, without the nodes and labels that only its header lists"


def _is_lgl(head: bytes) -> bool:
    """Tell whether this is LGL, where a line such as "# ash" names a node and is no comment."""
    if not re.match(rb"(# \S+\n(?:[^#\s]\S*( [-+.\de]+)?\n)++)(# \S+\n)", head):
        return False
    hubs = re.findall(rb"(?m)^# (\S+)$", head)
    return len(hubs) > 5 or bool(set(hubs) & set(re.findall(rb"(?m)^[^#\s]+", head)))
