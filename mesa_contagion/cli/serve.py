"""`mesa-contagion serve`: the debugger, in a browser on this machine."""

import argparse
import importlib.util
import os
import socket
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from mesa_contagion.cli import options
from mesa_contagion.cli.reading import add_reading_options
from mesa_contagion.results.storage.loading import load
from mesa_contagion.scenario import checks

HOST = "127.0.0.1"


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser("serve", help="step through runs in the browser")
    parser.set_defaults(handler=serve)
    either = parser.add_mutually_exclusive_group()
    options.add_network_flags(either)
    either.add_argument("--result", type=Path, metavar="FOLDER", help="a saved result to replay")
    parser.add_argument("--run", type=int, help="which run of --result (default: the largest)")
    parser.add_argument("--port", type=int, default=8765, help="default: %(default)s")
    parser.add_argument(
        "--open", action=argparse.BooleanOptionalAction, default=True, help="open a browser"
    )
    add_reading_options(parser)


def serve(arguments: argparse.Namespace) -> int:
    """Carry the command out."""
    if not all(map(importlib.util.find_spec, ("solara", "anywidget", "igraph"))):
        raise ImportError("serve needs the viz extra: in the checkout, pip install '.[viz]'")
    if arguments.run is not None and not arguments.result:
        raise ValueError("--run needs --result")
    _require_free(checks.whole("--port", arguments.port, 1, 65535))
    os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "false"  # read when Solara is imported
    os.environ.setdefault("SOLARA_THEME_SHOW_BANNER", "false")
    warnings.filterwarnings("ignore", "Cookies with samesite")  # of embedding in other sites

    from solara.__main__ import run

    from mesa_contagion.viz.page import app, served, settings

    if arguments.result:
        result = load(arguments.result)
        number = result.summary["final_size"].idxmax() if arguments.run is None else arguments.run
        result._events(number)  # refused here, rather than in the page
        served.content = partial(app.SavedRun, result, int(number))
    elif arguments.network or arguments.layers:
        network = options.network_from(arguments.network, arguments, settings.NETWORK_SEED)
        name = Path(arguments.network).name if arguments.network else " + ".join(network.names)
        served.content = partial(app.App, network=network, name=name)
    flags = ["--host", HOST, "--port", str(arguments.port), "--production", "--no-check-version"]
    opening = "--open" if arguments.open else "--no-open"
    with run.make_context("serve", [served.__name__, *flags, opening]) as context:
        run.invoke(context)
    return 0


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise ValueError(f"port {port} cannot be used ({reason}): give another --port") from None
