from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Unpack

__all__ = ["Error", "Formula", "FormulaWarning", "load"]

_Path: TypeAlias = str | PathLike[str]
_Number: TypeAlias = float | str
_Setting: TypeAlias = complex | str | Sequence[complex | str] | NDArray[Any]

@type_check_only
class _Diagnostic(Protocol):
    line: int
    column: int
    message: str
    severity: Literal["error", "warning"]

@type_check_only
class _Options(TypedDict, total=False):
    size: int | tuple[int, int] | None
    stretch: bool | None
    view: Sequence[_Number] | None
    center: complex | str | tuple[_Number, _Number] | None
    zoom: _Number | None
    scale: _Number | None
    rotate: float | None
    aa: int | None
    depth: Literal[8, 16] | None
    palette: _Path | None
    background: str | tuple[int, int, int] | None
    seed: int | None
    time: float | None
    frame: int | None
    max_passes: int | None
    timeout: float | None
    threads: int | None
    progress: Callable[[int, int], object] | None

class Error(Exception):
    diagnostics: list[_Diagnostic]

class FormulaWarning(UserWarning): ...

@final
class Formula:
    def __new__(cls, text: str, *, entry: str | None = None) -> Formula: ...
    @property
    def source(self) -> str: ...
    @property
    def parameters(self) -> dict[str, float | complex | list[complex]]: ...
    def set(self, settings: Mapping[str, _Setting] | None = None, /, **parameters: _Setting) -> Formula: ...
    def render(self, **options: Unpack[_Options]) -> NDArray[np.uint8 | np.uint16]: ...
    def values(
        self, variable: str, points: ArrayLike | None = None, **options: Unpack[_Options]
    ) -> NDArray[np.float64 | np.complex128]: ...
    def save(self, path: _Path, **options: Unpack[_Options]) -> None: ...
    def _repr_png_(self) -> bytes: ...

def load(path: _Path, *, entry: str | None = None, include: Sequence[_Path] | None = None) -> Formula: ...
