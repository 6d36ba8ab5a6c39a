"""Columns of numbers in few bytes of text. assets/unpack.js reads them."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_LARGEST_INTEGER = 2**31 - 1


class Stepped(NamedTuple):
    """A column whose neighbouring values are close, so that their differences take fewer bytes."""

    column: NDArray[Any]


def pack(contents: Mapping[str, Any]) -> str:
    """Base64 of a deflated JSON header and the arrays. No name in it can be taken for markup."""
    values, columns, blocks = {}, [], []
    for name, value in contents.items():
        if isinstance(value, Stepped | np.ndarray):
            planes, stepped = _planes(value)
            columns.append([name, planes.shape[1], len(planes), stepped])
            blocks.append(planes.tobytes())
        else:
            values[name] = value
    header = json.dumps({"values": values, "columns": columns}, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(b"".join([header.encode(), b"\0", *blocks]), 4)).decode()


def _planes(value: Stepped | NDArray[Any]) -> tuple[NDArray[np.uint8], bool | None]:
    """All first bytes, then all second ones, and so on, which deflates far better than number by number."""
    column = (value.column if isinstance(value, Stepped) else value).ravel()
    if column.dtype == np.bool_:
        return column[None].astype(np.uint8), None
    steps = np.diff(column, prepend=0) if isinstance(value, Stepped) else column
    largest = max(np.abs(column).max(initial=0), np.abs(steps).max(initial=0))
    if largest > _LARGEST_INTEGER or (column.dtype.kind == "f" and np.any(column != np.rint(column))):
        return column.astype("<f8").view(np.uint8).reshape(-1, 8).T, False
    signed = steps.astype(np.int32)
    folded = ((signed << 1) ^ (signed >> 31)).astype("<u4")
    width = max(1, (int(folded.max(initial=0)).bit_length() + 7) // 8)
    return folded.view(np.uint8).reshape(-1, 4).T[:width], isinstance(value, Stepped)
