"""What is running."""

from __future__ import annotations

import numpy as np

from .. import _core


def show_config(*, quiet: bool = False) -> dict[str, object]:
    """Print the version, instruction set, compiler and threads in use, as for a bug report.

    Parameters
    ----------
    quiet
        Whether to print nothing.

    Returns
    -------
    dict
        The same facts, by name.

    Examples
    --------
    >>> bv.show_config(quiet=True)["version"] == bv.__version__
    True
    """
    config: dict[str, object] = {**_core.config(), "numpy_version": np.__version__}
    if not quiet:
        width = max(map(len, config))
        print("\n".join(f"{name:<{width}}  {value}" for name, value in config.items()))
    return config
