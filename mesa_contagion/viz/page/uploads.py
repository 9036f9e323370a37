"""Reading a file that the browser has sent. Its name is never used as a path."""

import re
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from mesa_contagion.networks import read_contacts, read_network
from mesa_contagion.processes.expressions import parse
from mesa_contagion.scenario import checks

MOST_UPLOADED_BYTES = 10_000_000
MOST_NODES = 200_000
READING_HELP = (
    "Keywords of read_network, such as directed=True. With timed=True, or with one such as "
    "window='1h', those of read_contacts."
)
_TIMED = {"window", "time", "time_format", "time_unit", "repeat"}


@dataclass(frozen=True, eq=False)
class Upload:
    """A file from the browser."""

    name: str
    size: int
    data: bytes


class Reading(NamedTuple):
    """A network, and how it was got from an upload.

    Attributes:
        reader: The name of the function that read it.
        has_unused_times: Whether it was read as fixed, but can be read as timed contacts too.
    """

    network: Any
    reader: str
    keywords: dict[str, Any]
    has_unused_times: bool = False


@lru_cache(maxsize=4)
def read(upload: Upload, options: str) -> Reading:
    """Read an upload, given the reader's keywords as text."""
    if upload.size > MOST_UPLOADED_BYTES:
        raise ValueError(
            f"{upload.name} has {upload.size:,} bytes, above the limit of {MOST_UPLOADED_BYTES:,}: "
            "compress it, or start the server with --network"
        )
    keywords = parse(f"options({options})", {"options": lambda *rest, **named: rest or named})
    if not isinstance(keywords, dict) or keywords.keys() & {"nodes", "path"}:
        raise ValueError(
            f"reading takes keywords other than nodes and path, such as directed=True: {options}"
        )
    is_asked = "timed" in keywords
    is_timed = checks.flag("timed", keywords.pop("timed", bool(_TIMED & keywords.keys())))
    reader: Any = read_contacts if is_timed else read_network
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, re.sub(r"[^\w.-]", "_", upload.name).lstrip(".")[-60:] or "upload")
        path.write_bytes(upload.data)
        try:
            network = reader(path, **keywords)
        except ValueError as error:
            raise ValueError(re.sub(_names_of(path), lambda _: upload.name, str(error))) from None
        if network.n_nodes > MOST_NODES:
            raise ValueError(f"{upload.name} has over {MOST_NODES:,} nodes, the most for an upload")
        reading = Reading(network, reader.__name__, keywords)
        if not (is_timed or is_asked):
            with suppress(ValueError, TypeError):
                read_contacts(path, **keywords)
                return reading._replace(has_unused_times=True)
    return reading


def _names_of(path: Path) -> str:
    return rf"{re.escape(str(path))}|(?<!\w){re.escape(path.name)}(?!\w)"
