from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import (
    Any,
    Literal,
    Protocol,
    SupportsComplex,
    SupportsFloat,
    SupportsIndex,
    TypeAlias,
    TypedDict,
    final,
    overload,
    type_check_only,
)

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Unpack

__all__ = ["Error", "Formula", "FormulaWarning", "IterationCache", "__version__", "load"]
__version__: str

_Path: TypeAlias = str | PathLike[str]
_Real: TypeAlias = SupportsFloat | str
_Complex: TypeAlias = complex | SupportsComplex | _Real
_Setting: TypeAlias = _Complex | Iterable[_Complex]
_Parameters: TypeAlias = dict[str, float | complex | list[complex] | str | bool | tuple[float, float, float]]
_Integers: TypeAlias = Sequence[SupportsIndex] | NDArray[np.integer[Any]]

@type_check_only
class _Diagnostic(Protocol):
    line: int
    column: int
    message: str
    severity: Literal["error", "warning"]

@type_check_only
class _Colormap(Protocol):
    @property
    def N(self) -> int: ...
    def __call__(self, indices: NDArray[Any], /) -> Any: ...

_Palette: TypeAlias = _Path | _Colormap | ArrayLike

@type_check_only
class _File(Protocol):
    def write(self, data: bytes, /) -> int | None: ...

@type_check_only
class _Options(TypedDict, total=False):
    size: SupportsIndex | _Integers | str | None
    stretch: bool | np.bool_ | None
    view: Sequence[_Real] | NDArray[Any] | None
    center: _Complex | Sequence[_Real] | NDArray[Any] | None
    zoom: _Real | None
    scale: _Real | None
    rotate: SupportsFloat | None
    skew: SupportsFloat | None
    aspect: SupportsFloat | None
    mirror: bool | np.bool_ | None
    aa: SupportsIndex | Literal["auto"] | None
    depth: Literal[8, 16] | np.integer[Any] | None
    palette: _Palette | Mapping[str, _Palette] | Mapping[str | None, _Palette] | None
    background: str | _Integers | None
    seed: SupportsIndex | None
    time: SupportsFloat | None
    frame: SupportsIndex | None
    max_iterations: SupportsIndex | None
    max_passes: SupportsIndex | None
    cache: IterationCache | None
    timeout: SupportsFloat | None
    threads: SupportsIndex | None
    progress: Callable[[int, int], object] | None

@type_check_only
class _Minibrot(TypedDict):
    period: int
    center: tuple[str, str]
    size: str
    view: _Options

class Error(Exception):
    diagnostics: list[_Diagnostic]

class FormulaWarning(UserWarning): ...

@final
class IterationCache:
    def __new__(cls, max_bytes: SupportsIndex = ...) -> IterationCache: ...
    @property
    def reused(self) -> int: ...
    @property
    def iterated(self) -> int: ...

@final
class Formula:
    def __new__(cls, text: str, *, entry: str | None = None, include: Sequence[_Path] | None = None) -> Formula: ...
    @property
    def source(self) -> str: ...
    @property
    def layers(self) -> list[str]: ...
    @property
    def parameters(self) -> _Parameters: ...
    def parameters_at(self, **options: Unpack[_Options]) -> _Parameters: ...
    def set(self, settings: Mapping[str, _Setting] | None = None, /, **parameters: _Setting) -> Formula: ...
    def render(self, **options: Unpack[_Options]) -> NDArray[np.uint8 | np.uint16]: ...
    @overload
    def values(
        self, variable: str, points: ArrayLike | None = None, **options: Unpack[_Options]
    ) -> NDArray[np.float64 | np.complex128]: ...
    @overload
    def values(
        self, variable: list[str] | tuple[str, ...], points: ArrayLike | None = None, **options: Unpack[_Options]
    ) -> NDArray[np.void]: ...
    def find(self, *, toward: float = 1.0, layer: str | None = None, **options: Unpack[_Options]) -> _Minibrot: ...
    def extent(self, **options: Unpack[_Options]) -> tuple[float, float, float, float]: ...
    def save(self, path: _Path | _File, *, format: str | None = None, **options: Unpack[_Options]) -> None: ...
    def _repr_png_(self) -> bytes: ...

def load(path: _Path, *, entry: str | None = None, include: Sequence[_Path] | None = None) -> Formula: ...
