"""Text in any encoding, and with any line ends, as UTF-8."""

import codecs
import re

from compendium.errors import InputError
from compendium.tracks.files.foreign import CONVERT
from compendium.tracks.report import Report

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def as_utf8(content: bytes, name: str, encoding: str | None, report: Report) -> bytes:
    """Return text as UTF-8, with no byte-order mark and with Unix line ends."""
    marked = next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or encoding or _guess_encoding(content, name, report)
    if encoding != "utf-8" or not content.isascii():
        try:
            content = content.decode(encoding).lstrip("\ufeff").encode()
        except UnicodeError as error:
            row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{name}, row {row} is not valid {encoding} text. Set the option encoding to "
                "the one that the file was saved in, or save it as UTF-8."
            ) from error
    if b"\0" in content:
        raise _binary(name)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.removesuffix(b"\x1a")  # The end-of-file mark that DOS tools still write.


def _binary(name: str) -> InputError:
    return InputError(
        f"{name} is binary or damaged: it is not text, gzip, Parquet or xlsx. {CONVERT}."
    )


def _guess_encoding(content: bytes, name: str, report: Report) -> str:
    """Tell the encoding of text that has no byte-order mark."""
    start = content[:4096]
    if b"\0" in start:
        # In UTF-16, every other byte of a digit or a Latin letter is zero.
        for codec, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
            if high_bytes.count(0) > 0.6 * len(high_bytes):
                return codec
        raise _binary(name)
    if content.isascii() or _decodes(content, "utf-8") or _is_damaged_utf8(content):
        return "utf-8"
    encoding = _guess_code_page(content)
    report.note(f"Text is not UTF-8: assumed {encoding}; set encoding if names look wrong", name)
    return encoding


def _is_damaged_utf8(content: bytes) -> bool:
    """Whether under a fifth of the letters beyond ASCII fail as UTF-8.

    Those are stray bytes, and a code page would garble all the other letters.
    """
    text = content.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return beyond_ascii > 5 * text.count("\ufffd")


def _guess_code_page(content: bytes) -> str:
    """Return the likeliest code page that can decode all of ``content``."""
    from charset_normalizer import from_bytes

    # Digits say nothing about a code page, so only the words are shown to the detector.
    words = dict.fromkeys(re.findall(rb"[^\s,;\d]+", content[:1_000_000]))
    guesses = [guess.encoding for guess in from_bytes(b" ".join(words))]
    # A few accented letters fit many code pages; Western European is the commonest of them.
    accents_only = not re.search(rb"[\x80-\xff]{4}", content)
    preferred = ["cp1252"] if accents_only else []
    return next(codec for codec in (*preferred, *guesses, "latin-1") if _decodes(content, codec))


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True
