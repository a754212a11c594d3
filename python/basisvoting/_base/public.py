"""Public addresses for what is defined in private modules."""

from __future__ import annotations

import inspect
from typing import Any


def publish(module: str, *members: Any) -> None:
    """Make pickles, tracebacks and help name `module`, so that the source is free to move."""
    for member in members:
        if isinstance(member, type):
            # These are looked up in the class's module, where their names will no longer be.
            member.__annotations__ = inspect.get_annotations(member, eval_str=True)
        member.__module__ = module
