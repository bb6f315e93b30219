"""Any text as TeX that pdfLaTeX sets with no package."""

import math
import re
import string
import unicodedata

# What sets each character that TeX would misread, or that is no letter with accents.
SYMBOLS = {
    **{sign: f"\\{sign}" for sign in "#%&{}"},
    # Without braces, a name that starts with one of these would be an argument of the \\ before it.
    **{sign: f"{{{sign}}}" for sign in "[*"},
    "$": r"{\char36}",
    "_": r"\_\allowbreak{}",
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"{}\`{}",
    "-": "-{}",  # Two would be a dash.
    **{sign: sign for sign in "ßæÆœŒøØłŁ°±×–—\u2018\u2019“”"},
}
# The most that each of these characters is wide, in ems.
WIDTHS = {
    "fijl.,:": 0.31,
    "Irst-()": 0.4,
    "cez": 0.45,
    "abdghknopquvxy" + string.digits: 0.56,
    "mw" + "ABCDEFGHJKLNOPQRSTUVXYZ": 0.84,
}
WIDEST = 1.05
# The combining accents that TeX can put on a letter.
ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "
            "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
        ),
        strict=True,
    )
)


def escaped(text: object, width: float = math.inf) -> str:
    """Keep a text from being read as TeX. A word of over ``width`` ems may be broken anywhere."""
    words = []
    for word in unicodedata.normalize("NFC", str(text)).split():
        joint = r"\allowbreak{}" if sum(map(_width, word)) > width else ""
        words.append(joint.join(map(_character, word)))
    return " ".join(words)


def _width(sign: str) -> float:
    """Bound a character's width in ems, in TeX's own font."""
    return next((width for signs, width in WIDTHS.items() if sign in signs), WIDEST)


def comment(text: object) -> str:
    """Return a comment that stays one line, whatever the text holds."""
    return "% " + "".join(sign if sign.isprintable() else " " for sign in str(text))


def _character(sign: str) -> str:
    """Set one character. One that TeX's fonts lack is given by its code, as in [U+4E2D]."""
    if sign in SYMBOLS:
        return SYMBOLS[sign]
    if sign in GREEK:
        return f"\\ensuremath{{\\{GREEK[sign]}}}"
    letter, *accents = list(unicodedata.normalize("NFD", sign))
    # U+0180 is the end of Latin Extended-A, beyond which pdfLaTeX knows few letters.
    is_latin = sign < "\u0180" and letter.isascii() and letter.isprintable()
    if is_latin and all(accent in ACCENTS for accent in accents):
        return sign
    return rf"\allowbreak{{}}[U+{ord(sign):04X}]"
