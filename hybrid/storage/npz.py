"""The container: a zip file of JSON texts and NumPy arrays, which `numpy.load` opens too. No pickles."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from tokenize import TokenError
from typing import Any, BinaryIO, TypeVar

import numpy as np
from numpy.typing import NDArray

_MOST_BYTES = 8 << 30
_Scalar = TypeVar("_Scalar", bound=np.generic)
#: What the zip, JSON and NumPy readers raise on damaged bytes. A failed audit is a RuntimeError.
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, TokenError, SyntaxError),
    *(ValueError, TypeError, KeyError, OverflowError, RuntimeError),
)


def cause_of(damage: Exception) -> str:
    """One short line."""
    return " ".join(str(damage).split())[:200] or "it is cut short"


def write_npz(file: BinaryIO, texts: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> None:
    """`texts` starts with the manifest, whose name then stands at the start even of a file that is cut short."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, value in texts.items():
            archive.writestr(name, json.dumps(value, default=_plain))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.ascontiguousarray(array), (1, 0), allow_pickle=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else getattr(value, "__name__", str(value))


class NpzReader:
    """Reads members by name. Whatever is not as expected raises an ordinary error, for the caller to word."""

    def __init__(self, file: BinaryIO) -> None:
        self._zip = zipfile.ZipFile(file)
        if sum(member.file_size for member in self._zip.infolist()) > _MOST_BYTES:
            raise ValueError(f"it unpacks to more than {_MOST_BYTES >> 30} GB")

    def has(self, array: str) -> bool:
        return f"{array}.npy" in self._zip.namelist()

    def text(self, name: str) -> Any:
        return json.loads(self._bytes(name))

    def array(self, name: str, kind: type[_Scalar], *shape: int) -> NDArray[_Scalar]:
        """An array of this type and shape, where -1 stands for any length. A header's claims size nothing."""
        data = self._bytes(f"{name}.npy")
        stream = io.BytesIO(data)
        np.lib.format.read_magic(stream)
        stated, _, dtype = np.lib.format.read_array_header_1_0(stream)
        if dtype.type is not kind:
            raise ValueError(f"{name} holds {dtype}")
        array = np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape or (-1,))
        if array.shape != stated:
            raise ValueError(f"{name} has the wrong shape")
        return array.astype(kind)

    def _bytes(self, name: str) -> bytes:
        with self._zip.open(name) as member:
            return member.read(self._zip.getinfo(name).file_size + 1)


def typed(value: Any, *kinds: type) -> Any:
    """A JSON value, which must be of one of these types."""
    if not isinstance(value, kinds):
        raise ValueError(f"{value!r:.40} stands where a {kinds[0].__name__} should")
    return value
