"""Parameters and labels to JSON and back, without pickle."""

import dataclasses
import math
import sys
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from mesa_contagion.scenario import distributions
from mesa_contagion.scenario.frozen import ByPosition

_CLASSES: dict[str, type] = {}


class Saveable:
    """A dataclass of this package that is saved as its name and parameters."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("mesa_contagion."):
            _CLASSES[cls.__name__] = cls


def added_later(default: Any) -> Any:
    """Return a field that is saved only if it is set, so that what older releases saved matches."""
    return dataclasses.field(default=default, kw_only=True, metadata={"added later": True})


def parameters(instance: Any) -> dict[str, Any]:
    """Return the keywords that would make a dataclass instance again."""
    return {f.name: getattr(instance, f.name) for f in dataclasses.fields(instance) if f.init}


def given_parameters(instance: Any) -> dict[str, Any]:
    """Return those of `parameters` that are not at their default."""
    defaults = {field.name: field.default for field in dataclasses.fields(instance)}
    return {name: value for name, value in parameters(instance).items() if value != defaults[name]}


def encode(value: Any, other: Callable[[Any], Any] = repr) -> Any:
    """Return a value in types that JSON has; whatever is not plain becomes a tagged object.

    Anything that JSON cannot hold is given to `other`, so by default such a label is kept as its
    `repr`.
    """
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if value is ...:
        return {"rest": True}
    if isinstance(value, list):
        return [encode(each, other) for each in value]
    if isinstance(value, tuple):
        return {"tuple": encode(list(value), other)}
    if isinstance(value, frozenset):
        return {"frozenset": sorted(encode(list(value), other), key=repr)}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    if isinstance(value, ByPosition):
        return {"array": list(value.values())}
    if isinstance(value, dict):
        return {"mapping": [encode(list(pair), other) for pair in value.items()]}
    if isinstance(value, Saveable):
        ours = next(kind for kind in type(value).__mro__ if _CLASSES.get(kind.__name__) is kind)
        given = {
            field.name: encode(getattr(value, field.name), other)
            for field in dataclasses.fields(ours)
            if field.init and not (field.metadata and getattr(value, field.name) == field.default)
        }
        return {"class": ours.__name__, "parameters": given}
    if distributions.is_distribution(value):
        return _encode_distribution(distributions.own_copy(value))
    return other(value)


def _encode_distribution(distribution: Any) -> dict[str, Any]:
    """Name one of scipy's own distributions; tabulate any other."""
    if distributions.is_scipys_own(distribution):
        positional, keywords = distributions.arguments(distribution)
        return {
            "distribution": distributions.family(distribution).name,
            "arguments": encode(list(positional)),
            "keywords": {name: encode(each) for name, each in keywords.items()},
        }
    if distributions.is_discrete(distribution):
        return {"atoms": encode(list(distributions.atoms(distribution)))}
    return {"quantiles": encode(list(distributions.quantiles(distribution)))}


def decode(value: Any) -> Any:
    """Undo `encode`."""
    match value:
        case list():
            return [decode(each) for each in value]
        case {"float": text}:
            return float(text)
        case {"rest": True}:
            return ...
        case {"tuple": items}:
            return tuple(decode(items))
        case {"frozenset": items}:
            return frozenset(decode(items))
        case {"bytes": text}:
            return bytes.fromhex(text)
        case {"array": items}:
            return ByPosition(enumerate(items))
        case {"mapping": pairs}:
            return dict(decode(pairs))
        case {"class": name, "parameters": given}:
            getattr(sys.modules["mesa_contagion"], name, None)  # which loads it, if it is public
            return _CLASSES[name](**{key: decode(each) for key, each in given.items()})
        case dict():
            return _decode_distribution(value)
    return value


def _decode_distribution(value: dict[str, Any]) -> Any:
    from scipy import stats

    match value:
        case {"distribution": name, "arguments": positional, "keywords": keywords} if (
            distributions.is_distribution(family := getattr(stats, name, None))
        ):
            assert family is not None
            return family(*decode(positional), **{k: decode(v) for k, v in keywords.items()})
        case {"atoms": [values, chances]}:
            return stats.rv_discrete(values=(values, chances))
        case {"quantiles": [levels, values]}:
            return distributions.from_quantiles(levels, values)
    raise ValueError(f"cannot read the saved value {str(value)[:80]}")
