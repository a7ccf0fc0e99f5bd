"""Bytes to text."""

import codecs
import re
from itertools import islice

from forecomb.core.errors import InputError
from forecomb.readers.formats.code_pages import likeliest
from forecomb.readers.log import Log

_FEW = 3  # control characters; more mean a binary file
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(content: bytes, encoding: str | None, log: Log) -> str:
    """Text with "\\n" line ends and no byte-order marks."""
    if encoding is None and _is_damaged_utf8(content):
        log.warn("The file is UTF-8 with a few damaged bytes, which show as \ufffd.")
        content = content.decode("utf-8", "replace").encode()
    encoding = encoding or _detect(content, log)
    try:
        text = content.decode(encoding)
    except (LookupError, UnicodeError):
        raise InputError(
            f"The file is not {encoding} text. Name its encoding with --encoding, or save it as UTF-8.",
            "encoding",
            ("utf-8", "cp1252", "cp1250", "cp1251", "utf-16", "shift_jis", "gb18030"),
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    controls = list(islice(re.finditer(r"[\x00-\x08\x1a]", text[:100_000]), _FEW))
    if 0 < len(controls) < _FEW < text.count("\n"):
        row = text.count("\n", 0, controls[0].start()) + 1
        raise InputError(
            f"Row {row} holds the control character {controls[0][0]!r}. Remove it, or export the file again."
        )
    if controls:
        raise InputError(
            "This is not a text, spreadsheet, Parquet, NetCDF or GRIB file. Save it in one of those formats."
        )
    if re.match(r"\s*<[!?a-zA-Z]", text):
        raise InputError("This looks like XML or a web page, not a table. Save the table as .csv or .xlsx.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _is_damaged_utf8(content: bytes) -> bool:
    if content.isascii():
        return False
    text = content.decode("utf-8", "replace")
    return 0 < 10 * text.count("\ufffd") < len(text) - len(text.encode("ascii", "ignore"))


def _detect(content: bytes, log: Log) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for zeros, others, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        encoding = likeliest(content)
        log.warn(f"The file is not UTF-8; it was read as {encoding}. If names look wrong, set --encoding.")
        log.pins["encoding"] = [encoding]
        return encoding
    return "utf-8"
