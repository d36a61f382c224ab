"""Variance functions for microarray studies with few replicates.

The names in `__all__` are the public interface, described in docs/python.md. Every submodule is
private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from arrayvar.errors import InputError, StudyWarning

if TYPE_CHECKING:
    from arrayvar._interface import VarianceFit, fit_variance, load_variance, select_genes

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "StudyWarning",
    "VarianceFit",
    "fit_variance",
    "load_variance",
    "select_genes",
]


def __getattr__(name: str) -> Any:
    # Every job of the pipeline imports this package, and few need pandas and the estimators.
    if name in __all__:
        return getattr(import_module("arrayvar._interface"), name)
    raise AttributeError(f"module 'arrayvar' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
