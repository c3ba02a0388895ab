"""The columns of any kind of table, in the form of crates/formats/src/typed/columns.rs."""

import struct
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputsError

MAGIC = b"\x93polyshare columns\n"
NUMBERS = (int, float, Decimal, Fraction, np.number, np.bool_)


def by_name(data: Any) -> list[tuple[str, Any]] | None:
    """The columns of a frame from pandas, Polars or Arrow, a dict, or records. `None` for anything else."""
    if isinstance(data, Mapping) or hasattr(data, "iloc") and hasattr(data, "columns"):
        return [(str(name), values) for name, values in data.items()]
    names = getattr(data, "column_names", None) or getattr(data, "columns", None)
    if names := names or getattr(getattr(data, "dtype", None), "names", None):
        return [(name, data[name]) for name in names]
    if isinstance(data, Sequence) and data and all(isinstance(row, Mapping) for row in data):
        keys = dict.fromkeys(key for row in data for key in row)
        return [(str(key), [row.get(key) for row in data]) for key in keys]
    return None


def array(values: Any) -> NDArray[Any]:
    """Without the conversions by which NumPy would lose digits, gaps or words."""
    if np.ma.is_masked(values):
        return np.where(np.ma.getmaskarray(values), np.array(None), values.data.astype(object))
    if isinstance(getattr(values, "dtype", None), np.dtype):
        return np.asarray(values)
    if str(getattr(values, "dtype", "")) == "Float32":
        return np.asarray(
            values.to_numpy(np.float32, na_value=np.nan) if hasattr(values, "iloc") else values.to_numpy()
        )
    if hasattr(values, "iloc"):
        return np.asarray(values.astype(object))
    if hasattr(values, "to_pylist") or hasattr(values, "to_list"):
        values = values.to_pylist() if hasattr(values, "to_pylist") else values.to_list()
    elif hasattr(values, "__array__"):
        return np.asarray(values)
    return np.array(values, dtype=object)


def is_missing(value: Any) -> bool:
    is_nan = isinstance(value, float | np.floating | Decimal) and not Decimal(str(value)).is_finite()
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def digits(value: Any) -> str:
    """A float's are the shortest that give it back. A `TypeError` says what else it is, but not its value."""
    if is_missing(value):
        return "NaN"
    if isinstance(value, Fraction):
        places = value.denominator.bit_length()
        units, rest = divmod(value.numerator * 10**places, value.denominator)
        if rest:
            raise TypeError("a fraction that is no finite decimal; divide in the formula instead")
        return f"{Decimal(units)}e-{places}"
    if isinstance(value, int | np.bool_):
        return str(Decimal(int(value)))
    if isinstance(value, Decimal | float | np.integer | np.floating) and not isinstance(value, np.timedelta64):
        return str(value)
    if isinstance(value, list | tuple | np.ndarray):
        raise TypeError("a list, so the rows may differ in length")
    raise TypeError(f"values of type {type(value).__name__}, which are not numbers")


def _text(text: str) -> bytes:
    encoded = text.encode(errors="replace")
    return struct.pack("<Q", len(encoded)) + encoded


def _column(values: Any) -> bytes:
    is_category = str(getattr(values, "dtype", "")) == "category"
    values = array(values)
    if values.dtype.kind in "Mm":
        # As text, which is how files give them. Their numbers depend on a unit that nobody chose.
        values = values.astype(f"{values.dtype.kind}8[us]")
    kind = "s" if values.dtype == np.float32 else values.dtype.kind
    if kind in "iufs":
        return b"".join([kind.encode(), values.astype({"s": "<f4"}.get(kind, f"<{kind}8")).tobytes()])
    items = [None if is_missing(value) else value for value in values.tolist()]
    is_text = is_category or any(value is not None and not isinstance(value, NUMBERS) for value in items)
    spelt = [None if v is None else str(v) if is_text or isinstance(v, bool | np.bool_) else digits(v) for v in items]
    texts = [text for text in dict.fromkeys(spelt) if text is not None]
    places = {text: at for at, text in enumerate([None, *texts], -1)}
    listing = [b"w" if is_text else b"d", struct.pack("<Q", len(texts)), *map(_text, texts)]
    return b"".join(listing) + np.array([places[text] for text in spelt], "<i4").tobytes()


def encode(label: str, named: Sequence[tuple[str, Any]]) -> bytes:
    lengths = {len(values) if np.ndim(values) == 1 else -1 for _, values in named}
    if len(lengths) != 1 or min(lengths) < 1:
        raise InputsError(f"{label} needs columns, all of one length, and a row")
    parts = [MAGIC, struct.pack("<QQ", min(lengths), len(named))]
    for name, values in named:
        try:
            parts += [_text(name), _column(values)]
        except TypeError as error:
            raise InputsError(f"{label}: column {name!r} holds {error}") from None
    return b"".join(parts)
