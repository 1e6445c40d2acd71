"""The one place that turns files into text, and the one place that writes them."""

import codecs
import gzip
import io
import os
import re
import shutil
import sys
import uuid
import zlib
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, TypeAlias

from pagjit.errors import InputError, warn
from pagjit.limits import MAX_UNPACKED_BYTES, MAX_UNPACKED_RATIO

Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "big5"]
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_SAMPLE = 4096
_BEST_GZIP_RATIO = 1032
_NAME_THE_ENCODING = "name the encoding with encoding= (--encoding)"


def resolve_path(path: str | os.PathLike[str]) -> Path:
    """The file that a user's path means: `~` expanded, links followed, and absolute.

    Whatever reads, writes or looks for a file takes its path from here, so that all mean the same.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {type(path).__name__}")
    try:
        expanded = Path(os.path.expanduser(path)).absolute()  # noqa: PTH111 (Path's can raise)
        # The link to a pipe, such as /dev/stdout, leads to no path.
        is_special = expanded.exists() and not expanded.is_file()
        return expanded if is_special else Path(os.path.realpath(expanded))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot use the path {str(path)[:200]!r}: {_reason(error)}.") from None


def _reason(error: Exception) -> object:
    return getattr(error, "strerror", None) or error


def read_text(source: Source, encoding: str | None = None) -> str:
    """The text of a path, an open file or "-" (standard input), with `\\n` for every line end."""
    return decode(read_content(source), name_of(source), encoding)


def name_of(source: Source) -> str:
    """What messages call a source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the input"


def read_content(source: Source) -> bytes | str:
    """All that a source holds, unpacked if it is gzipped; text only from a file open as text."""
    name = name_of(source)
    try:
        content = _read(source)
        if isinstance(content, bytes) and content.startswith(b"\x1f\x8b"):
            return _unpack(content, name)
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"There is not enough memory to read {name[:200]}.") from None
    except FileNotFoundError:
        raise InputError(f"There is no file {name!r}.") from None
    except IsADirectoryError:
        raise InputError(f"{name!r} is a folder. Name a file in it.") from None
    except UnicodeError as error:
        raise InputError(f"Cannot decode {name}: {error}. Pass its path instead.") from None
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {name[:200]}: {_reason(error)}.") from None
    return content


def _unpack(content: bytes, name: str) -> bytes:
    """What might pass the limit is measured first, which takes no memory."""
    if len(content) * _BEST_GZIP_RATIO > MAX_UNPACKED_BYTES:
        with gzip.open(io.BytesIO(content)) as stream:
            while stream.read(1 << 20):
                check_unpacked(stream.tell(), len(content), name)
    with gzip.open(io.BytesIO(content)) as stream:
        return stream.read()


def check_unpacked(size: int, packed_size: int, name: str) -> None:
    """Refuse a compressed file that grows out of all proportion."""
    if size > max(MAX_UNPACKED_BYTES, MAX_UNPACKED_RATIO * packed_size):
        raise InputError(
            f"{name} unpacks to over {MAX_UNPACKED_BYTES / 1e9:g} GB and over {MAX_UNPACKED_RATIO} "
            "times its size, which is the limit. If it is a real table, pass it as plain CSV."
        )


def _read(source: Source) -> bytes | str:
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(source, str | os.PathLike):
        return resolve_path(source).read_bytes()
    if not hasattr(source, "read"):
        raise InputError(f"expected a path or an open file, not {type(source).__name__}")
    return source.read()


def decode(content: bytes | str, name: str, encoding: str | None = None) -> str:
    """Content as text, without byte-order marks and with `\\n` for every line end."""
    text = content if isinstance(content, str) else _decode_bytes(content, name, encoding)
    for line_end in _LINE_ENDS:
        if line_end[0] in text:  # Looking for one character is many times faster.
            text = text.replace(line_end, "\n")
    if control := _CONTROL_CHARACTER.search(text, 0, len(text) if "\0" in text else _SAMPLE):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{name} is not a text file: line {line} has the control character {control[0]!r}. "
            f"If it is text, remove that or {_NAME_THE_ENCODING}."
        )
    # Joined files have marks in the middle, and DOS programs end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _decode_bytes(content: bytes, name: str, encoding: str | None) -> str:
    encoding = encoding or _marked_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        if encoding is None:
            return _decode_code_page(content, name)
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: this is not {encoding} text. If it is text at all, "
            f"{_NAME_THE_ENCODING}."
        ) from None


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark gives away, or else the places of the zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) // 16 or min(even, odd) > max(even, odd) // 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_code_page(content: bytes, name: str) -> str:
    """Nothing in a file says which code page it is in, so guess, and show what came of it."""
    if _CONTROL_CHARACTER.search(content[:_SAMPLE].decode("latin-1")):
        return content.decode("latin-1")  # Binary, which the caller refuses.
    text = content.decode(errors="replace")
    damaged = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) > 3 * damaged:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        warn(
            f"{name} is UTF-8 but for some bytes, first on line {line}. They were read as \\ufffd."
        )
        return text
    encoding = _likely_code_page(content)
    text = content.decode(encoding, errors="replace")
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    warn(
        f"{name} is not UTF-8, so it was read as {encoding}. If {example and example[0]!r} is "
        f"misspelt, {_NAME_THE_ENCODING}."
    )
    return text


def _likely_code_page(content: bytes) -> str:
    # Detectors do badly on a few accents among digits; runs of high bytes mean another script.
    words = re.findall(rb"[^\s,;\d]*[\x80-\xff]{3}[^\s,;\d]*", content[: 64 * _SAMPLE])
    if words:
        from charset_normalizer import from_bytes

        if best := from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best():
            return best.encoding
    undefined_in_cp1252 = re.search(rb"[\x81\x8d\x8f\x90\x9d]", content)
    return "cp850" if undefined_in_cp1252 else "cp1252"


def check_writable(path: str) -> None:
    """Refuse now a path that `write_atomically` would fail on."""
    target = resolve_path(path)
    if target.is_dir():
        raise InputError(f"Cannot write {path!r}: it is a folder.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path!r}: there is no such folder.")
    if target.is_file() or not target.exists():
        try:
            TemporaryFile(dir=target.parent).close()
        except OSError as error:
            raise InputError(f"Cannot write {path!r} in its folder: {_reason(error)}.") from None


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write a whole file, text as UTF-8, or leave what was there untouched."""
    target = resolve_path(path)
    try:
        payload = content.encode() if isinstance(content, str) else content
        if target.exists() and not target.is_file():
            target.write_bytes(payload)  # A pipe or a device must not be replaced.
        else:
            _replace(target, payload)
    except FileNotFoundError:
        raise InputError(f"Cannot write {path}: its folder does not exist.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write {path}: {_reason(error)}.") from None


def _replace(target: Path, payload: bytes) -> None:
    # Not `tempfile`, whose files only their owner may read.
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(payload)
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
