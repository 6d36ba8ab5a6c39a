"""The one place where a file becomes bytes, and bytes become text."""

import bz2
import codecs
import gc
import gzip
import io
import lzma
import os
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from boconfl.instances.parsing import limits
from boconfl.instances.support.errors import InputError, InputWarning

PathLike = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PACKED_ENDINGS = (".gz", ".bz2", ".xz")
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError)
_CHUNK = 2**22
_STRAY = re.compile("[\udc80-\udcff]+")


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Begin the message of any `InputError` with this place, unless it does already."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(place)):
            raise
        joint = ", " if re.match(r"(line|row|sheet) ", str(error)) else ": "
        raise InputError(f"{place}{joint}{error}") from None


@contextmanager
def collector_paused() -> Iterator[None]:
    """Keep Python from searching millions of new rows for cycles, which makes reading worse than linear."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def unpacked_name(path: Path) -> Path:
    """The file's name without the ending that says how it is packed."""
    return Path(path.stem if path.suffix.lower() in _PACKED_ENDINGS else path.name)


def read_bytes(path: PathLike) -> bytes:
    """A file's content, unpacked if it is gzip, bzip2 or xz."""
    with naming(path):
        try:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                limits.require_at_most(size, limits.MOST_BYTES, "bytes")
                data = file.read(size) + _drained(file, limits.MOST_BYTES)  # A pipe states no size.
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        except UnicodeError:
            raise InputError("cannot be read: no file can have this name") from None
        return _unpacked(data)


def first_bytes(path: PathLike, count: int = 4096) -> bytes:
    """How a file's content begins, unpacked; nothing if it cannot be read."""
    with suppress(*_DAMAGE), open(path, "rb") as file:
        return (_unpacker(file.peek(10), file) or file).read(count)
    return b""


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """A file's text. `encoding` names the code page of a file that is not Unicode."""
    return decoded(read_bytes(path), path, encoding)


def decoded(data: bytes, place: object, encoding: str | None = None) -> str:
    """The text in these bytes, without a byte-order mark or the end mark of DOS."""
    with naming(place):
        unicode = _marked_encoding(data)
        try:
            text = data.decode(unicode or "utf-8")
        except UnicodeDecodeError as error:
            if unicode:
                raise InputError(f"the {unicode} text is cut or damaged at byte {error.start:,}") from None
            text = _in_code_page(data, place, encoding)
        text = text.lstrip("\ufeff").rstrip("\x1a\0")
        _require_text("\0" not in text)
        if not text or text.isspace():
            raise InputError("the file is empty")
        return text


def require_encoding(encoding: str | None) -> None:
    """Refuse a name that is no text encoding."""
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"--encoding {encoding!r} is unknown; try a name such as cp1250") from None


def lines(text: str) -> list[str]:
    """The lines, whatever ends them. Unlike `str.splitlines`, it numbers them as an editor does."""
    return re.split(r"\r*\n|\r", text) if "\r" in text else text.split("\n")


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and short."""
    try:
        text = " ".join(repr(value).splitlines())
    except (ValueError, RecursionError):
        return "a value too large to show"
    return text if len(text) <= 60 else text[:57] + "..."


def _drained(stream: io.BufferedIOBase, packed: int) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        content.write(chunk)
        limits.require_unpackable(packed, content.tell())
    return content.getvalue()


def _unpacker(start: bytes, file: io.BufferedReader | io.BytesIO) -> io.BufferedIOBase | None:
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    if re.match(rb"BZh[1-9]1AY&SY", start):
        return bz2.BZ2File(file)
    return lzma.LZMAFile(file) if start.startswith(b"\xfd7zXZ\0") else None


def _unpacked(data: bytes) -> bytes:
    try:
        stream = _unpacker(data, io.BytesIO(data))
        return _drained(stream, len(data)) if stream else data
    except _DAMAGE:
        raise InputError("the packed file is cut or damaged") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero beside each digit, separator and Latin letter.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 3 and others.count(0) <= len(others) / 20:
            return encoding
    return None


def _require_text(is_text: bool) -> None:
    if not is_text:
        raise InputError("it holds binary data, not text in a format that boconfl reads")


def _with_stray_bytes(data: bytes, place: object) -> str | None:
    """UTF-8 into which a little Windows text was pasted. As a code page, all its other accents would be garbled."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(text) - len(sound := data.decode("utf-8", "ignore"))
    if strays > len(sound) - len(sound.encode("ascii", "ignore")) or not (first := _STRAY.search(text)):
        return None
    line = text.count("\n", 0, first.start()) + 1
    warnings.warn(
        f"{place}, line {line}: bytes that are not UTF-8, as the rest is, were read as Windows-1252; "
        "if the whole file is in a code page, name it with --encoding",
        InputWarning,
        stacklevel=2,
    )
    return _STRAY.sub(lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text)


def _in_code_page(data: bytes, place: object, encoding: str | None) -> str:
    _require_text(bool(encoding) or b"\0" not in data)
    require_encoding(encoding)
    if not encoding and (mended := _with_stray_bytes(data, place)):
        return mended
    try:
        text = data.decode(encoding or "cp1252")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line}: the text is neither UTF-8 nor {encoding or 'cp1252'}; name its code page with --encoding"
        ) from None
    if not encoding and (word := re.search(r"[^\x00-\x7f]\w{0,20}", text)):
        before = re.split(r"\W", text[max(0, word.start() - 20) : word.start()])[-1]
        warnings.warn(
            f"{place} is not UTF-8 and was read as Windows-1252, which gives {before + word[0]!r}; "
            "if that is wrong, name its code page with --encoding",
            InputWarning,
            stacklevel=2,
        )
    return text
