"""Refusing a misspelt keyword with the valid ones, which Python's own error leaves out."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from ._options import alternatives

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def lists_keywords(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    code = function.__code__
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    valid = dict.fromkeys(name for name in names if name != "self")

    @functools.wraps(function)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        for name in kwargs:
            if name not in valid:
                caller = function.__qualname__.removesuffix(".__init__")
                raise TypeError(
                    f"{caller}() has no argument {name!r}; use one of {alternatives(name, valid)}"
                )
        return function(*args, **kwargs)

    return checked
