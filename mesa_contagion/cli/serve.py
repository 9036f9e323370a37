"""`mesa-contagion serve`: the debugger, in a browser on this machine."""

import argparse
import importlib.util
import inspect
import os
import socket
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from mesa_contagion.cli import options
from mesa_contagion.cli.reading import add_reading_options, refuse_reading_flags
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
    either.add_argument(
        "--model",
        metavar="FILE:NAME",
        help="a Mesa model that holds a Contagion, its class, or a function that makes one",
    )
    parser.add_argument("--seed", type=int, help="given to --model as rng or seed (default: 1)")
    parser.add_argument(
        "--break-when",
        action="append",
        default=[],
        metavar="FILE:NAME",
        help="a function of --model's model, at which a run can stop; may be repeated",
    )
    parser.add_argument("--run", type=int, help="which run of --result (default: the largest)")
    parser.add_argument("--port", type=int, default=8765, help="default: %(default)s")
    parser.add_argument(
        "--open", action=argparse.BooleanOptionalAction, default=True, help="open a browser"
    )
    add_reading_options(parser)


def serve(arguments: argparse.Namespace) -> int:
    """Carry the command out."""
    if not all(map(importlib.util.find_spec, ("solara", "igraph"))):
        raise ImportError("serve needs the viz extra: in the checkout, pip install '.[viz]'")
    if arguments.run is not None and not arguments.result:
        raise ValueError("--run needs --result")
    if not (arguments.network or arguments.layers):
        refuse_reading_flags(arguments, "no --network is given")
    if not arguments.model and (arguments.seed is not None or arguments.break_when):
        raise ValueError(f"{'--break-when' if arguments.break_when else '--seed'} needs --model")
    _require_free(checks.whole("--port", arguments.port, 1, 65535))
    os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "false"  # read when Solara is imported
    os.environ.setdefault("SOLARA_THEME_SHOW_BANNER", "false")
    warnings.filterwarnings("ignore", "Cookies with samesite")  # of embedding in other sites

    from solara.__main__ import run

    from mesa_contagion.viz.page import app, served, settings

    if arguments.model:
        conditions = [options.imported_model(each, "--break-when") for each in arguments.break_when]
        for text, condition in zip(arguments.break_when, conditions, strict=True):
            if not callable(condition):
                raise TypeError(f"--break-when: {text} is not a function")
        model = _maker(options.imported_model(arguments.model), arguments.seed)
        served.content = partial(served.OwnModel, model, conditions)
    elif arguments.result:
        result = load(arguments.result)
        number = result.summary["final_size"].idxmax() if arguments.run is None else arguments.run
        result._events(number)  # refused here, rather than in the page
        served.content = partial(app.SavedRun, result, int(number))
    elif arguments.network or arguments.layers:
        network = options.network_from(arguments.network, arguments, settings.NETWORK_SEED)
        name = Path(arguments.network).name if arguments.network else " + ".join(network.names)
        served.content = partial(app.App, network=network, name=name)
    _warn_of_an_empty_cache()
    flags = ["--host", HOST, "--port", str(arguments.port), "--production", "--no-check-version"]
    opening = "--open" if arguments.open else "--no-open"
    with run.make_context("serve", [served.__name__, *flags, opening]) as context:
        run.invoke(context)
    return 0


def _maker(given: Any, seed: int | None) -> Any:
    """Return a model, or something that makes it with no arguments."""
    import mesa

    if not isinstance(given, mesa.Model) and not callable(given):
        raise TypeError(f"--model must be a Mesa model or make one, got {given!r:.100}")
    signature = inspect.Signature() if isinstance(given, mesa.Model) else inspect.signature(given)
    names = [name for name in ("rng", "seed") if name in signature.parameters][:1]
    if seed is not None and not names:
        raise ValueError("--seed needs a --model that takes rng or seed")
    keywords = dict.fromkeys(names, 1 if seed is None else checks.whole("--seed", seed))
    if (
        names
        and seed is None
        and signature.parameters[names[0]].default not in (None, signature.empty)
    ):
        keywords = {}  # it has a seed of its own
    try:
        signature.bind(**keywords)
    except TypeError as error:
        raise TypeError(
            f"--model is {error}: name a function that makes the model with its arguments"
        ) from None
    return partial(given, **keywords) if keywords else given


def _warn_of_an_empty_cache() -> None:
    from solara.server import settings

    if not any((cache := settings.assets.proxy_cache_dir).glob("@widgetti/solara-vuetify-app@*")):
        checks.warn(
            "the page's scripts will be fetched from the internet, once. Without a connection, "
            f"pip install solara-assets, or copy {cache} from a machine that has shown the page"
        )


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise ValueError(f"port {port} cannot be used ({reason}): give another --port") from None
