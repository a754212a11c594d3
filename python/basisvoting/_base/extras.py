"""Optional dependencies, imported when first needed."""

from __future__ import annotations

import importlib
from typing import Any


def require(module_name: str, extra: str) -> Any:
    """Import a module, or say which extra of the distribution provides it."""
    try:
        return importlib.import_module(module_name)
    except ImportError as error:
        package = module_name.partition(".")[0]
        raise ImportError(
            f"This feature needs {package}. Install it with: pip install 'basis-voting[{extra}]'"
        ) from error
