"""Bytes to text: UTF-8, UTF-16 or UTF-32, and otherwise Windows-1252 with a notice."""

import codecs
import re

from core.errors import InputError
from core.messages import Message, Option

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 1 << 16


def decode_text(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and notices for the user. Code pages are never guessed from statistics."""
    encoding = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    notices: list[str] = []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _mostly_utf8(data, error.start):
            raise _undecodable(data, error, encoding or "UTF-8") from None
        text, notices = _windows_1252(data, error.start)
    if _is_binary(text):
        raise _not_text()
    # Fixed-width exports pad with NULs, and DOS ended a file with Ctrl-Z.
    return text.replace("\x00", "").rstrip("\x1a"), notices


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:200]
    for name, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if len(head) > 3 and head[high::2].count(0) > 0.4 * len(head) and 0 not in head[low::2]:
            return name
    return None


def _mostly_utf8(data: bytes, start: int) -> bool:
    near = data[max(0, start - _SAMPLE) : start + _SAMPLE]
    return len(_UTF8_LETTER.findall(near)) >= near.decode("utf-8", "replace").count("\ufffd")


def _windows_1252(data: bytes, first: int) -> tuple[str, list[str]]:
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError as error:
        raise _undecodable(data, error, "UTF-8 or Windows-1252") from None
    letter = re.compile(r"[À-ÿŠšŽžŒœ]").search(text, first)
    at = letter.start() if letter else first
    before = re.split(r'[\t\r\n ,;|"]', text[max(0, at - 20) : at])[-1]
    after = re.split(r'[\t\r\n ,;|"]', text[at : at + 20])[0]
    return text, [
        Message(
            "Read as Windows-1252, which gives “{word}”. If that is misspelt, "
            "name the code page {option:with} (cp1250, cp1251, cp850, gbk, ...).",
            word=before + after,
            option=Option("encoding"),
        )
    ]


def _is_binary(text: str) -> bool:
    head = text[:_SAMPLE]
    return len(_CONTROL.findall(head.replace("\x00", ""))) > max(2, len(head) // 100)


def _not_text() -> InputError:
    return InputError("this is not text or a known kind of table. Save it as CSV, XLSX or Parquet.")


def _undecodable(data: bytes, error: UnicodeDecodeError, encoding: str) -> InputError:
    if _is_binary(data[:_SAMPLE].decode("latin-1")):
        return _not_text()
    line = data.count(b"\n", 0, error.start) + 1
    return InputError(
        Message(
            "line {line} holds a byte (0x{byte:02X}) that is not {encoding} text. "
            "Save the whole file as UTF-8, or name its encoding {option:with}.",
            line=line,
            byte=data[error.start],
            encoding=encoding,
            option=Option("encoding"),
        ),
        field="encoding",
    )
