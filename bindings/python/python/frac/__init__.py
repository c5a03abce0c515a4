"""A fast fractal formula language. Start with `load` or `Formula`."""

from ._frac import Error, Formula, FormulaWarning, load

__all__ = ["Error", "Formula", "FormulaWarning", "load"]
