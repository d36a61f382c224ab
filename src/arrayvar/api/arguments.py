"""Python arguments as the plain values of a configuration."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from arrayvar.config.load import complete
from arrayvar.errors import InputError
from arrayvar.records import from_plain
from arrayvar.settings import Configuration

# No scanner records 2**40, so larger values cannot be logarithms.
LARGEST_LOG2 = 40


def plain(value: Any, where: str = "") -> Any:
    """Turn paths, tuples and numpy values into what a YAML file could hold."""
    if isinstance(value, Mapping):
        return {str(key): plain(item, f"{where}.{key}") for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), where)
    if isinstance(value, list | tuple | range):
        return [plain(item, where) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(
        f"`{where.lstrip('.')}` is a {type(value).__name__}, but a setting must be text, a number, "
        "a path, or a list or dict of those. Save a table to a file, and give its path."
    )


def settings_of(section: str, options: Mapping[str, Any]) -> Any:
    """Check keyword arguments as one section of a configuration, and add its defaults."""
    values = complete({section: plain(options)}, Path.cwd())
    return getattr(from_plain(Configuration, values), section)
