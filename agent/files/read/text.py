"""From a path or standard input to text: unpacked, bounded, decoded, with plain line ends."""

import codecs
import gzip
import io
import re
import sys
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from agent.errors import InputError
from agent.files.read.workbook import WorkbookError, sheet_text
from agent.ids import printable
from agent.units import counted, format_size

_CHUNK_BYTES = 1 << 20
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or locked Excel workbook; save it as .xlsx or CSV",
    b"\xfd7zXZ": "packed with xz; unpack it, or pipe it in with xzcat",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it, or pipe it in with zstdcat",
    b"BZh91AY": "packed with bzip2; unpack it, or pipe it in with bzcat",
    b"\x1f\x8b": "packed with gzip twice; unpack it once",
    b"SQLite format 3": "a database; `rootward export` prints the daemon's links",
    b"PAR1\x15": "a Parquet file; save the table as CSV",
}
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w.-]{1,40})["']""")
_FENCE = re.compile(r"\s*```\w*[ \t]*$", re.MULTILINE)


@dataclass
class Source:
    """The file being read: its name for messages, and the notes gathered so far."""

    name: str
    notes: list[str] = field(default_factory=list)
    code_page_guessed: bool = False

    def fault(self, cause: str, place: str = "") -> InputError:
        return InputError(printable(": ".join(filter(None, (self.name, place, cause)))))

    def passed_over(self, count: int, noun: str, detail: str = "") -> None:
        if count:
            self.notes.append(f"passed over {counted(count, noun)} {detail}".rstrip())


def source_name(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def read_bytes(path: str | Path, max_bytes: int) -> bytes:
    source = Source(source_name(path))
    try:
        if str(path) != "-":
            with Path(path).open("rb") as file:
                return _bounded(file, max_bytes, source)
        if sys.stdin is None or sys.stdin.isatty():
            raise source.fault("nothing is piped in; pipe a file in, or name one")
        return _bounded(sys.stdin.buffer, max_bytes, source)
    except OSError as error:
        raise source.fault(f"{error.strerror}; check the path") from None


def _bounded(stream: BinaryIO | gzip.GzipFile, max_bytes: int, source: Source) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        if size > max_bytes:
            raise source.fault(
                f"it holds more than the limit of {format_size(max_bytes)}, unpacked; "
                "raise the limit with --max-size"
            )
        chunks.append(chunk)
    return b"".join(chunks)


def to_text(
    raw: bytes, source: Source, encoding: str | None, max_bytes: int, sheet: str | None = None
) -> str:
    """Line numbers in the result are those of the file."""
    if raw.startswith(b"\x1f\x8b"):
        try:
            raw = _bounded(gzip.GzipFile(fileobj=io.BytesIO(raw)), max_bytes, source)
        except (OSError, EOFError, zlib.error) as error:
            cause = f"the gzip data is damaged or cut off ({error}); copy the file again"
            raise source.fault(cause) from None
    for magic, verdict in _OTHER_FORMATS.items():
        if raw.startswith(magic):
            raise source.fault(f"it is {verdict}")
    is_workbook = raw.startswith(b"PK\x03\x04")
    text = _sheet(raw, source, sheet, max_bytes) if is_workbook else _decode(raw, source, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\r" in text:
        # Python's csv module, writing through a text file on Windows, ends lines with CR CR LF.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if fence := _FENCE.match(text):
        text = "\n" * fence[0].count("\n") + text[fence.end() :].rstrip().removesuffix("```")
    if not text or text.isspace():
        raise source.fault("it is empty; check the export that made it")
    return text


def _sheet(raw: bytes, source: Source, wanted: str | None, max_bytes: int) -> str:
    try:
        text, names = sheet_text(raw, wanted, max_bytes)
    except WorkbookError as error:
        raise source.fault(str(error)) from None
    if len(names) > 1 and wanted is None:
        source.name += f" (sheet {names[0]!r}; --sheet chooses another)"
        source.notes.append(f"passed over {counted(len(names) - 1, 'other sheet')}")
    return text


def _decode(raw: bytes, source: Source, encoding: str | None) -> str:
    encoding = encoding or _marked_encoding(raw)
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        place = f"line {raw.count(10, 0, error.start) + 1}"
        if encoding:
            cause = f"it is not valid {encoding}; name the right encoding with --encoding"
            raise source.fault(cause, place) from None
    except (LookupError, ValueError):
        cause = f"{encoding!r} is not a text encoding; name one like cp1252 with --encoding"
        raise source.fault(cause) from None
    source.code_page_guessed = True
    source.notes.append(f"{place} is not UTF-8, so read as Windows-1252; --encoding names another")
    # Byte by byte, because files that were edited on two systems hold both encodings.
    strays = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
    return raw.decode("utf-8", "surrogateescape").translate(strays)


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:200:2], raw[1:200:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 4:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 4:
        return "utf-16-be"
    declared = _XML_ENCODING.match(raw)
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None
