"""Bytes as text, and text as UTF-8 with Unix line ends."""

from bs4 import UnicodeDammit

from compendium.errors import InputError
from compendium.traffic.reading.files.foreign import CONVERT
from compendium.traffic.reading.report import Report

# Latin-1 takes any bytes, so that the library never comes to guess, which garbles short files.
ENCODINGS = ["utf-8", "cp1252", "latin-1"]


def as_text(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return the text and its encoding. A byte-order mark goes first, and then ``encoding``."""
    tried = [encoding, *ENCODINGS] if encoding else ENCODINGS
    found = UnicodeDammit(content or b"\n", user_encodings=tried)  # It warns of an empty file.
    return found.unicode_markup or "", found.original_encoding or ""


def as_utf8(content: bytes, name: str, encoding: str | None, report: Report) -> bytes:
    """Return text as UTF-8, with no byte-order mark and with Unix line ends."""
    if encoding or not content.isascii():  # Most files are ASCII, and are spared two copies.
        text, used = as_text(content, encoding)
        content = text.lstrip("\ufeff").encode()
        if used in ENCODINGS[1:] and used != encoding:
            report.note(
                f"Text is not UTF-8: assumed {used}; set encoding if names look wrong", name
            )
    if b"\0" in content:
        raise InputError(
            f"{name} is a binary file, and not text, gzip, Parquet or xlsx. {CONVERT}. "
            "If it is text after all, set the option encoding."
        )
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.removesuffix(b"\x1a")  # The end-of-file mark that DOS tools still write.
