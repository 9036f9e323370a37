"""Reading a network from a file."""

import os
from typing import Any

from mesa_contagion.networks.network import Network


def read_network(path: str | os.PathLike, *, directed: bool | None = None) -> Network:
    """Read a list of edges: a CSV file with a header, or text separated by white space."""
    import pandas as pd

    if os.fspath(path).endswith(".csv"):
        return Network(pd.read_csv(path, skipinitialspace=True), directed=directed)
    return Network(pd.read_csv(path, sep=r"\s+", comment="#", header=None), directed=directed)


def read_contacts(path: str | os.PathLike, **options: Any) -> Any:
    """Read a list of timed contacts."""
    raise NotImplementedError("timed contacts cannot be read yet")
