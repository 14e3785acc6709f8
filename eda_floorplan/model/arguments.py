"""Checks the arguments of a public function against its annotations."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import wraps
from numbers import Integral, Real
from typing import Any, NamedTuple, ParamSpec, TypeVar

from eda_floorplan.model.errors import Fault, InputError

_P = ParamSpec("_P")
_R = TypeVar("_R")


class _Type(NamedTuple):
    title: str
    fits: Callable[[Any], bool]
    plain: Callable[[Any], Any] = lambda value: value
    """Makes Python's own type of one such as NumPy's."""


def _is_number(value: Any) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and isinstance(os.fspath(value), str)


def _are(fits: Callable[[Any], bool], length: int | None = None) -> Callable[[Any], bool]:
    return lambda value: (
        isinstance(value, list | tuple) and length in (None, len(value)) and all(map(fits, value))
    )


def _instance(name: str) -> _Type:
    return _Type(f"a {name}", lambda value: name in (cls.__name__ for cls in type(value).__mro__))


_TEXT = _Type("a str", lambda value: isinstance(value, str))
_TYPES = {
    "int": _Type("a whole number", lambda value: isinstance(value, Integral), int),
    "float": _Type("a number", _is_number, float),
    "Pair": _Type("two numbers", _are(_is_number, 2), lambda pair: tuple(map(float, pair))),
    "GdsLayer": _Type(
        "a layer and a datatype",
        _are(lambda value: isinstance(value, Integral), 2),
        lambda pair: tuple(map(int, pair)),
    ),
    "str": _TEXT,
    "Effort": _TEXT,
    "FileName": _Type("a path", _is_path),
    "Iterable[FileName]": _Type("a list of paths", _are(_is_path)),
    "Collection[str]": _Type("a list of names", _are(_TEXT.fits)),
    "Progress": _Type("a function", callable),
    "Executor": _Type("an executor", lambda value: hasattr(value, "submit")),
    **{name: _instance(name) for name in ("Design", "Plan", "Technology", "Report")},
}
"""By the words of an annotation. An argument with any other is left to its function."""
_ADVICE = {
    "Design": " Make one with read_design(), Design() or Design.from_graph().",
    "Plan": " Make one with plan() or read_plan().",
}


def checks_arguments(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """A wrong type is an `InputError`. None stands for the default, and NumPy's numbers count."""
    signature = inspect.signature(function)

    @wraps(function)
    def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        bound = signature.bind(*args, **kwargs)
        for name, value in bound.arguments.items():
            parameter = signature.parameters[name]
            if parameter.kind is parameter.VAR_POSITIONAL:
                bound.arguments[name] = tuple(_plain(function, parameter, item) for item in value)
            elif parameter.kind is not parameter.VAR_KEYWORD:
                bound.arguments[name] = _plain(function, parameter, value)
        return function(*bound.args, **bound.kwargs)

    return checked


def _plain(function: Callable[..., Any], parameter: inspect.Parameter, value: Any) -> Any:
    if value is None and parameter.default is not parameter.empty:
        return parameter.default
    names = [name for name in str(parameter.annotation).split(" | ") if name != "None"]
    if not set(names) <= _TYPES.keys():
        return value
    single = isinstance(value, str | bytes | dict | os.PathLike)
    listed = isinstance(value, Iterable) and not single
    given = tuple(value) if listed and getattr(value, "ndim", None) != 0 else value
    for kind in map(_TYPES.__getitem__, names):
        if kind.fits(given):
            return kind.plain(given)
    wanted, found = " or ".join(_TYPES[name].title for name in names), type(value).__name__
    message = (
        f"{function.__name__}() takes {wanted}, not {'an' if found[0] in 'aeiou' else 'a'} "
        f"{found}, as '{parameter.name}'.{_ADVICE.get(names[0], '')}"
    )
    raise InputError(Fault("usage", message))
