"""The former place of this name."""

from arrayvar.distribution.subsets import why_inapplicable

__all__ = ["why_inapplicable"]
