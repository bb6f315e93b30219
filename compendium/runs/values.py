"""Reading the values of parameters: from ``-p NAME VALUE``, and from YAML files."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from compendium.errors import InputError

# These are taken as typed: a file may well be called "2024" or "no".
TEXT = (
    *("data", "kinds", "columns", "encoding", "decimal", "layout"),
    *("segmentation", "conflicts", "duplicates", "relations", "pairs"),
)
# A blank would turn these off. For the others it is the default, or is refused anyway.
SWITCHES = ("segmentation", "repair_faults")
WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class _AsTyped(yaml.SafeLoader):
    """Leaves each value as text. YAML's own rules would read 010 as 8, and 2:20 as 140."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        tag: str = super().resolve(kind, value, implicit)
        is_guess = tag.endswith((":int", ":float", ":bool", ":timestamp", ":value"))
        return self.DEFAULT_SCALAR_TAG if is_guess else tag


def gather(pairs: Iterable[tuple[str, str]], file: Path | None) -> dict[str, Any]:
    """Collect the values from a YAML ``file``, and over them those typed as ``-p NAME VALUE``."""
    typed = [(name, _parse(name, text)) for name, text in pairs]
    _refuse_repeats([name for name, _ in typed])
    values = renamed(_read(file) if file else {}) | renamed(dict(typed))
    return {name: unquoted(name, value) for name, value in values.items()}


def renamed(values: dict[str, Any]) -> dict[str, Any]:
    """Give ``conflicts`` its other name, ``duplicates``."""
    values = dict(values)
    if "conflicts" in values:
        value = values.pop("conflicts")
        if values.setdefault("duplicates", value) != value:
            raise InputError("conflicts is another name for duplicates. Give only duplicates.")
    return values


def unquoted(name: Any, value: Any) -> Any:
    """Read a number or a truth value that came as text. A leading zero changes nothing."""
    if name in TEXT:
        return value
    if isinstance(value, list):
        return [unquoted(name, item) for item in value]
    if isinstance(value, dict):
        return {key: unquoted(name, item) for key, item in value.items()}
    if not isinstance(value, str):
        return value
    text = value.strip().lower()
    number = re.sub(r"(?<=\d)_(?=\d)", "", text)
    if re.fullmatch(r"[+-]?\d{1,30}", number):
        return int(number)
    if re.fullmatch(r"0x[\da-f]{1,30}|0b[01]{1,30}", number):
        return int(number, 0)
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", number):
        return float(number)
    if re.fullmatch(r"\[[\d,. ]*\]", text):  # A list of numbers in quotes is read as "2,3,4".
        return text[1:-1]
    return None if text in ("null", "none") else WORDS.get(text, value)


def _parse(name: str, text: str) -> Any:
    """Read a value of -p. It may be a YAML list or mapping, unless a file has that very name."""
    if name in SWITCHES and not text.strip():
        raise InputError(f"{name} is blank. Give a value, or leave out -p {name}.")
    if name in TEXT and (not text.startswith(("[", "{")) or Path(text).exists()):
        return text
    try:
        return yaml.load(text, _AsTyped)
    except (yaml.YAMLError, ValueError):
        return text


def _read(file: Path) -> dict[str, Any]:
    """Read a YAML file. Its tree shows what its values hide: repeated names, and blanks."""
    try:
        content = _decoded(file.read_bytes())
        values, tree = yaml.load(content, _AsTyped), yaml.compose(content, _AsTyped)
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"Cannot read the parameters in {file}: {error}") from error
    if values is None or tree is None:
        return {}
    if not isinstance(values, dict):
        raise InputError(f"{file} must hold one 'name: value' a line, such as 'k: 8'.")
    _refuse_repeats([str(key.value) for key, _ in tree.value])
    for key, value in tree.value:
        if key.value in SWITCHES and value.value == "":
            raise InputError(f"{key.value} is blank in {file}. Give a value, or remove the line.")
    return values


def _decoded(content: bytes) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252. A wrong guess shows as a name that is not found."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _refuse_repeats(names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"The parameter {name!r} is given twice. Give one value, or a list.")
