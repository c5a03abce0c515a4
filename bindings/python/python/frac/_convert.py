"""Turns Python's numbers, arrays and colormaps into what the Rust layer takes. Nothing here is public."""

import decimal
import numbers
import operator
from collections.abc import Callable, Mapping
from collections.abc import Set as AbstractSet
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray


def _ratio(x: Any) -> tuple[int, int] | None:
    """Returns a finite number as a ratio of integers, if its type can hold more than a double does."""
    if isinstance(x, numbers.Rational):
        return int(x.numerator), int(x.denominator)
    if hasattr(x, "__index__") and not isinstance(x, np.ndarray):
        return operator.index(x), 1
    if isinstance(x, float | np.float32 | np.float16):
        return None
    if hasattr(x, "_mpf_"):  # mpmath's and SymPy's floats. Those with no mantissa are 0 or not finite.
        sign, mantissa, exponent, _ = x._mpf_
        whole = -int(mantissa) if sign else int(mantissa)
        return (whole << max(int(exponent), 0), 1 << max(-int(exponent), 0)) if whole else None
    try:
        above, below = x.as_integer_ratio()
    except (AttributeError, OverflowError, ValueError):
        return None
    return int(above), int(below)


def _quotient(above: int, below: int, spare_digits: int) -> tuple[str, bool]:
    """Returns a ratio in decimal, and whether that is exact. One that ends at all does so within its bits."""
    digits = above.bit_length() + below.bit_length() + spare_digits + 1
    context = decimal.Context(prec=digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
    text = str(context.divide(decimal.Decimal(above), decimal.Decimal(below))).lower()
    return text, not context.flags[decimal.Inexact]


def _scalar(x: Any) -> Any:
    """Unwraps an array that has no axes."""
    return x[()] if isinstance(x, np.ndarray) and x.ndim == 0 else x


def _parts(z: Any) -> tuple[Any, Any]:
    """Returns the real and imaginary parts of a number, in a type that keeps their digits."""
    if hasattr(z, "as_real_imag"):  # SymPy's numbers.
        real, imag = z.as_real_imag()
        return real, imag
    if not (hasattr(z, "real") and hasattr(z, "imag")):
        z = complex(z)
    return z.real, z.imag


def _is_sequence(value: Any) -> bool:
    """Whether a value holds numbers in order. What iterates but would be misread, like a set, is refused."""
    if isinstance(value, bytes | bytearray | Mapping | AbstractSet):
        raise TypeError(f"a {type(value).__name__} is no sequence of numbers")
    return not isinstance(value, str) and np.iterable(value)


def _real_expression(x: Any) -> str:
    """Writes a real number in the formula language. That has no literal for a third, an infinity or a NaN."""
    if isinstance(x, decimal.Decimal) and x.is_finite():
        return str(x).lower()
    if ratio := _ratio(x):
        text, is_exact = _quotient(*ratio, 0)
        return text if is_exact else f"({decimal.Decimal(ratio[0])} / {decimal.Decimal(ratio[1])})"
    x = float(x)
    return repr(x) if np.isfinite(x) else f"({0 if np.isnan(x) else np.sign(x)} / 0)"


def expression(value: Any, *, may_be_list: bool = True) -> str:
    """Writes a parameter's value in the formula language, with all its digits."""
    if isinstance(value, str):
        return value
    if may_be_list and not isinstance(value, bytes) and np.iterable(value):
        return f"list({', '.join(expression(entry, may_be_list=False) for entry in value)})"
    real, imag = _parts(_scalar(value))
    return _real_expression(real) if imag == 0 else f"[{_real_expression(real)}, {_real_expression(imag)}]"


def triple(value: Any) -> str:
    """Writes the value of a parameter that is a colour or a vector."""
    if not _is_sequence(value):
        return expression(value)
    parts = [expression(part, may_be_list=False) for part in value]
    if len(parts) != 3:
        raise ValueError(f"a colour has three levels, and this has {len(parts)}")
    return f"[{', '.join(parts)}]"


def digits(x: Any, spare_digits: int) -> str:
    """Writes a real number in decimal. A ratio that never ends gets `spare_digits` more than it was written with."""
    x = _scalar(x)
    ratio = None if isinstance(x, str | decimal.Decimal) else _ratio(x)
    return _quotient(*ratio, spare_digits)[0] if ratio else str(x)


def all_digits(value: Any, spare_digits: int) -> list[str]:
    """Writes each number of a sequence in decimal."""
    if not _is_sequence(value):
        raise TypeError(f"expected a sequence of numbers, not a {type(value).__name__}")
    return [digits(x, spare_digits) for x in value]


def point(value: Any, spare_digits: int) -> list[str]:
    """Writes the two parts of a complex number, or of a pair, in decimal."""
    return all_digits(value if _is_sequence(value) else _parts(_scalar(value)), spare_digits)


def colors(palette: Any) -> tuple[bytes, bool]:
    """Returns red, green and blue of each colour of an array or a colormap, and whether it had transparency."""
    table = np.asarray(palette(np.arange(palette.N)) if callable(palette) and hasattr(palette, "N") else palette)
    if table.ndim != 2 or table.shape[1] not in (3, 4) or table.dtype.kind not in "iuf":
        raise TypeError("expected a name, a path, a colormap, or an array with 3 or 4 numbers in each row")
    full = 1 if table.dtype.kind == "f" else 255
    if not np.all((table >= 0) & (table <= full)):
        raise ValueError("integers must be from 0 to 255, and floats from 0 to 1")
    return np.rint(table[:, :3] * (255 / full)).astype(np.uint8).tobytes(), bool(np.any(table[:, 3:] != full))


class _Field(TypedDict):
    """A variable by the name that the caller wrote, by its full name, and with the number of its reals."""

    label: str
    variable: str
    reals: int


_Evaluate = Callable[[NDArray[np.complex128], str], NDArray[Any]]
_DTYPES: dict[int, np.dtype[Any]] = {1: np.dtype(np.float64), 2: np.dtype(np.complex128), 3: np.dtype((np.float64, 3))}


def names(variables: Any) -> list[str]:
    """Returns one name, or each name of a sequence once."""
    if isinstance(variables, str):
        return [variables]
    given = list(variables) if _is_sequence(variables) else [variables]
    if not all(isinstance(name, str) for name in given):
        raise TypeError("expected the name of a variable, or a list of names")
    if not given:
        raise ValueError("at least one variable must be named")
    return list(dict.fromkeys(given))


def _record_type(fields: list[_Field]) -> np.dtype[Any]:
    return np.dtype([(field["label"], _DTYPES[field["reals"]]) for field in fields])


def pixel_values(numbers: NDArray[np.float64], fields: list[_Field], is_structured: bool) -> NDArray[Any]:
    """Gives the last axis of `numbers`, which has the reals of all the fields, their types. Nothing is copied."""
    records: NDArray[Any] = numbers.view(_record_type(fields))[..., 0]
    return records if is_structured else records[fields[0]["label"]]


def point_values(evaluate: _Evaluate, points: Any, fields: list[_Field], is_structured: bool) -> NDArray[Any]:
    """Returns the values of the fields in the shape of `points`, and with their mask."""
    columns = [_field_at(evaluate, points, field) for field in fields]
    if not is_structured:
        return columns[0]
    empty = np.ma.zeros if np.ma.isMaskedArray(points) else np.zeros
    records: NDArray[Any] = empty(np.shape(points), _record_type(fields))
    for field, column in zip(fields, columns, strict=True):
        records[field["label"]] = column
    return records


def _field_at(evaluate: _Evaluate, points: Any, field: _Field) -> NDArray[Any]:
    """Evaluates one variable. The three parts of a triple are evaluated apart, and stacked along a last axis."""
    if field["reals"] < 3:
        return _number_at(evaluate, points, field["variable"])
    parts = [_number_at(evaluate, points, f"{field['variable']}[{k}]") for k in range(3)]
    stacked: NDArray[Any] = np.ma.stack(parts, axis=-1) if np.ma.isMaskedArray(points) else np.stack(parts, axis=-1)
    return stacked


def _number_at(evaluate: _Evaluate, points: Any, variable: str) -> NDArray[Any]:
    """Calls `evaluate` with the points that are not masked, as one plain row, and shapes its results like them."""
    row = np.require(np.ma.getdata(points), np.complex128, ["C", "A"])
    if not np.ma.isMaskedArray(points):
        return evaluate(np.asarray(row).reshape(-1), variable).reshape(row.shape)
    mask = np.ma.getmaskarray(points).copy()
    known = evaluate(row[~mask], variable)
    values = np.full(row.shape, np.nan, known.dtype)
    values[~mask] = known
    return np.ma.MaskedArray(values, mask)


def minibrot(period: int, center: tuple[str, str], size: str, flags: list[str]) -> dict[str, object]:
    """Describes a minibrot, with the command's flags for it as keywords."""
    view: dict[str, object] = {}
    for flag in flags:
        name, _, value = flag.removeprefix("--").partition("=")
        view[name] = float(value) if name in {"rotate", "skew", "aspect"} else value or True
    return {"period": period, "center": center, "size": size, "view": view}
