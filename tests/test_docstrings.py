"""Everything public explains its parameters and has an example, and the examples hold."""

import dataclasses
import doctest
import importlib
import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest
from matplotlib import pyplot

import mesa_contagion as mc
from mesa_contagion import viz
from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.explanation import Explanation
from mesa_contagion.listings.docstrings import SOURCES, complete_docstring, parameter_entries
from mesa_contagion.studies.calibration.calibration import Calibration
from mesa_contagion.studies.validation.difference import Difference
from mesa_contagion.studies.validation.report import Report

PACKAGE = Path(mc.__file__).parent
TEXTS = {path: path.read_text("utf-8") for path in sorted(PACKAGE.rglob("*.py"))}
NEEDS_KERNELS = re.compile(r"\b(simulate|sweep|validate|calibrate)\(|\"fast\"|viz")

# Users get these from the package and never call them, so their parameters need no text.
GIVEN = {mc.Result, mc.Node, type(mc.limits), Report, Difference, Calibration, Explanation}
GIVEN |= {mc.theory.BassFit, mc.theory.CascadeCondition, mc.theory.FixedPoint, mc.theory.Fold}
EXPORTED = {getattr(module, name) for module in (mc, mc.theory) for name in module.__all__}
EXPORTED |= {getattr(viz, name).f for name in viz.__all__}  # the function of each component
PUBLIC = sorted(filter(callable, EXPORTED | GIVEN), key=lambda each: each.__name__)
HOOKS_FOR_MESA = ("register_agent", "deregister_agent", "run_for", "run_until")


def members(kind):
    """Yield the public methods and properties that the package gives a class."""
    if not inspect.isclass(kind) or issubclass(kind, Host):  # an agent's docstring lists its own
        return
    for name, member in inspect.getmembers_static(kind):
        member = getattr(member, "__func__", member)
        owner = next((base for base in kind.__mro__ if name in vars(base)), object)
        is_ours = owner.__module__.startswith("mesa_contagion") and name not in HOOKS_FOR_MESA
        is_code = inspect.isfunction(member) or isinstance(member, property | cached_property)
        if is_ours and is_code and not name.startswith("_"):
            yield name, member, owner


def faults_of_parameters(thing):
    taken = set(inspect.signature(thing).parameters) - {"self", "cls"}
    if inspect.isclass(thing) and issubclass(thing, Host):
        taken -= {"args", "kwargs"}  # which Mesa's agent passes on
    explained = set(parameter_entries(thing))
    yield from (f"{thing.__name__} does not explain {name}" for name in taken - explained)
    yield from (f"{thing.__name__} has no parameter {name}" for name in explained - taken)
    if inspect.isfunction(thing) and thing.__annotations__.get("return") not in (None, "None"):
        text = thing.__doc__ or ""
        if not (text.startswith(("Return", "Tell")) or "Returns:" in text):
            yield f"{thing.__name__} does not say what it returns"


def faults(thing):
    text = thing.__doc__ or ""
    if ">>>" not in text:
        yield f"{thing.__name__} has no example"
    if thing not in GIVEN:
        yield from faults_of_parameters(thing)
    elif dataclasses.is_dataclass(thing):
        told = "".join(base.__doc__ for base in thing.__mro__)
        fields = [each.name for each in dataclasses.fields(thing)]
        yield from (f"{name} is not explained" for name in fields if f"  {name}: " not in told)
    for name, member, owner in members(thing):
        if not member.__doc__:
            yield f"{name} has no docstring"
        elif inspect.isfunction(member):
            yield from faults_of_parameters(member)
            heirs = [each for each in PUBLIC if owner in getattr(each, "__mro__", ())]
            shown = "".join(each.__doc__ for each in heirs)
            if f".{name}(" not in shown + member.__doc__:
                yield f"{name} is in no example"


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda each: each.__name__)
def test_a_public_name_explains_its_parameters_and_has_an_example(thing):
    assert list(faults(thing)) == []


def test_a_gap_in_a_docstring_is_found_and_a_shared_text_fills_it():
    def spread(p: float, until: float) -> int:
        """Spread (Watts 2002).

        Args:
            p: A chance.

        Raises:
            ValueError: Always.
        """

    gaps = {"spread has no example", "spread does not say what it returns"}
    assert set(faults(spread)) == {*gaps, "spread does not explain until"}
    complete_docstring(mc.simulate, mc.SIR)(spread)
    assert set(faults(spread)) == gaps
    assert "    p: A chance.\n    until: The time to stop at" in spread.__doc__
    assert "References:\n    D. J. Watts (2002). A simple model" in spread.__doc__


def test_every_source_that_is_cited_briefly_is_given_in_full():
    citation = re.compile(r"[A-Z][a-zA-Z-]+(?: and [A-Z][a-z]+| et al\.)? (?:19|20)\d\d\b")
    for thing in PUBLIC:
        text, _, references = thing.__doc__.partition("References:")
        for short in citation.findall(" ".join(text.split())):
            assert SOURCES[short] in " ".join(references.split()), thing


def examples():
    for path in (path for path, text in TEXTS.items() if ">>>" in text):
        dotted = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        shown = "".join(re.findall(r"^ *(?:>>>|\.\.\.) .*", TEXTS[path], re.MULTILINE))
        marks = [pytest.mark.slow] * bool(NEEDS_KERNELS.search(shown))
        yield pytest.param(dotted.removesuffix(".__init__"), id=dotted, marks=marks)


@pytest.mark.parametrize("module", list(examples()))
def test_the_examples_hold_with_nothing_imported_beforehand(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(
        importlib.import_module(module),
        globs={"__name__": "__main__"},
        optionflags=doctest.NORMALIZE_WHITESPACE,
    )
    pyplot.close("all")
    assert tried
    assert not failed
