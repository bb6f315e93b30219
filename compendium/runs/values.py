"""Reading the values of parameters: from ``-p NAME VALUE``, and from YAML files."""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from compendium.errors import InputError
from compendium.traffic.reading.files.text import as_text

# These are taken as typed: a file may well be called "2024" or "no".
TEXT = (
    *("data", "kinds", "columns", "encoding", "decimal", "layout"),
    *("segmentation", "duplicates", "relations", "pairs"),
)
# A blank would turn these off. For the others it is the default, or is refused anyway.
SWITCHES = ("segmentation", "repair_faults")
WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
DEEPEST, MOST_VALUES = 6, 100_000
TOO_DEEP = "A parameter's value is nested too deep, or refers to itself. Give a plain value."


class _AsTyped(yaml.SafeLoader):
    """Leaves each value as text. YAML's own rules would read 010 as 8, and 2:20 as 140."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        tag: str = super().resolve(kind, value, implicit)
        is_guess = tag.endswith((":int", ":float", ":bool", ":timestamp", ":value"))
        return self.DEFAULT_SCALAR_TAG if is_guess else tag

    def get_single_node(self) -> Any:
        """Parse the text, and refuse what is nested too deep, or what aliases make huge."""
        try:
            tree = super().get_single_node()
        except RecursionError:
            raise InputError(TOO_DEEP) from None
        level = [tree]
        for _ in range(DEEPEST):
            inner = (child for node in level for child in _children(node))
            level = list(itertools.islice(inner, MOST_VALUES))
            if len(level) == MOST_VALUES:
                raise InputError(f"The parameters hold over {MOST_VALUES:,} values.")
        if level:
            raise InputError(TOO_DEEP)
        return tree


def _children(node: Any) -> Iterable[Any]:
    if isinstance(node, yaml.MappingNode):
        return itertools.chain.from_iterable(node.value)
    return node.value if isinstance(node, yaml.SequenceNode) else ()


def gather(pairs: Iterable[tuple[str, str]], file: Path | None) -> dict[str, Any]:
    """Collect the values from a YAML ``file``, and over them those typed as ``-p NAME VALUE``."""
    typed = [(name, _parse(name, text)) for name, text in pairs]
    _refuse_repeats([name for name, _ in typed])
    values = migrated(_read(file) if file else {}) | dict(typed)
    return {name: unquoted(name, value) for name, value in values.items()}


def migrated(values: dict[str, Any]) -> dict[str, Any]:
    """Bring a stored file of parameters up to date: it may say ``conflicts`` for ``duplicates``."""
    values = dict(values)
    if "conflicts" in values:
        value = values.pop("conflicts")
        if values.setdefault("duplicates", value) != value:
            raise InputError("conflicts is an older name for duplicates. Give only duplicates.")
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
    except InputError:
        raise
    except (yaml.YAMLError, ValueError):
        return text


def _read(file: Path) -> dict[str, Any]:
    """Read a YAML file. Its tree shows what its values hide: repeated names, and blanks."""
    try:
        content, _ = as_text(file.read_bytes())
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


def _refuse_repeats(names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"The parameter {name!r} is given twice. Give one value, or a list.")
