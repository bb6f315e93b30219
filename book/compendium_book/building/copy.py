"""``compendium init``: an editable copy of the book, with what it takes to publish one."""

import importlib.metadata
import json
from pathlib import Path
from urllib.parse import urlparse

from compendium.errors import InputError
from compendium.runs.output import write_file
from compendium.runs.provenance import built_by, provenance
from compendium.sources import SOURCES
from compendium_book.building import site

WORKFLOW = ".github/workflows/pages.yml"
AS_THEY_ARE = ("CITATION.cff", "LICENSE", "codecheck.yml")
IGNORED = (
    "_build/",
    "swept/",
    ".ipynb_checkpoints/",
    "notebooks/*.ipynb",
    "__pycache__/",
    ".venv/",
)
# A copy has no Makefile, and its results need not be the reference's.
STEPS = {
    "make book": "pip install --requirement requirements.txt",
    ".venv/bin/compendium verify": "compendium build",
}


def copy_sources(folder: Path) -> None:
    """Write the sources, unless one would be overwritten, and any missing file for publishing."""
    files = {name: path.read_bytes() for name, path in site.source_files(SOURCES).items()}
    extras = {Path(name): text.encode() for name, text in _for_publishing().items()}
    files |= {name: text for name, text in extras.items() if not _in_the_way(folder / name)}
    for name in files:
        if found := _in_the_way(folder / name):
            raise InputError(f"{found} exists, and nothing was written. Choose another folder.")
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_file(content, folder / name)


def _in_the_way(target: Path) -> Path | None:
    if target.exists() or target.is_symlink():
        return target
    return next((parent for parent in target.parents if parent.is_file()), None)


def _for_publishing() -> dict[str, str]:
    """Return the files for git, GitHub Pages, Binder, Zenodo and CODECHECK, by name."""
    files = {n: (SOURCES / n).read_text(encoding="utf-8") for n in (*AS_THEY_ARE, WORKFLOW)}
    for ours, theirs in STEPS.items():
        files[WORKFLOW] = files[WORKFLOW].replace(ours, theirs)
    return files | {".gitignore": "\n".join(IGNORED) + "\n", "requirements.txt": _requirement()}


def _requirement() -> str:
    """Name this very package for pip. It is not on PyPI, where its name could be a stranger's."""
    record = importlib.metadata.distribution("interaction-compendium").read_text("direct_url.json")
    origin, ours = json.loads(record or "{}"), provenance()
    address, commit = urlparse(origin.get("url", "")), ours["commit"] or "COMMIT"
    line = "interaction-compendium @ git+{}@{}\n".format
    # Any other address is a folder of this machine, or may hold a password.
    if "vcs_info" in origin and address.scheme == "https" and "@" not in address.netloc:
        return line(address.geturl(), commit)
    return (
        f"# This copy was made by {built_by(ours)}.\n"
        "# Put the address of the package's repository in place of ADDRESS.invalid.\n"
        + line("https://ADDRESS.invalid", commit)
    )
