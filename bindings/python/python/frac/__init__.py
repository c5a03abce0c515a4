"""A fast fractal formula language. Start with `load` or `Formula`."""

from ._errors import Error, FormulaWarning
from ._frac import Formula, __version__, load

__all__ = ["Error", "Formula", "FormulaWarning", "__version__", "load"]
