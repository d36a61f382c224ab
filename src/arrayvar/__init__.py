"""Variance functions for microarray studies with few replicates.

The names in `__all__` are the public interface, described in docs/python.md. Every submodule is
private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from arrayvar.errors import InputError, StudyWarning

if TYPE_CHECKING:
    from arrayvar.api.arrays import normalise_arrays, pool_replicates, read_arrays, validate_arrays
    from arrayvar.api.combine import combine_genes
    from arrayvar.api.genes import VarianceFit, fit_variance, load_variance, select_genes
    from arrayvar.api.results import Results, open_results
    from arrayvar.api.run import run

__version__ = "0.3.0"
__all__ = [
    "InputError",
    "Results",
    "StudyWarning",
    "VarianceFit",
    "combine_genes",
    "fit_variance",
    "load_variance",
    "normalise_arrays",
    "open_results",
    "pool_replicates",
    "read_arrays",
    "run",
    "select_genes",
    "validate_arrays",
]
_HOMES = {
    "arrays": ("normalise_arrays", "pool_replicates", "read_arrays", "validate_arrays"),
    "combine": ("combine_genes",),
    "genes": ("VarianceFit", "fit_variance", "load_variance", "select_genes"),
    "results": ("Results", "open_results"),
    "run": ("run",),
}


def __getattr__(name: str) -> Any:
    # Every job of the pipeline imports this package, and few need pandas and the estimators.
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"arrayvar.api.{module}"), name)
    raise AttributeError(f"module 'arrayvar' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
