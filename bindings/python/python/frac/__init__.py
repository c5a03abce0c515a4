"""A fast fractal formula language. Start with `load` or `Formula`."""

from ._errors import Error, FormulaWarning
from ._frac import Formula, IterationCache, __version__, load

__all__ = ["Error", "Formula", "FormulaWarning", "IterationCache", "__version__", "load"]
