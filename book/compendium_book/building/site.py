"""The book's sources: how they are copied, and how they become a website."""

import errno
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

import nbformat
import yaml

from compendium.errors import ChapterError, InputError
from compendium.runs.output import file_digest, write_file, writing
from compendium.runs.provenance import built_by
from compendium.sources import PACKAGE, SOURCES
from compendium.traffic.reading.files.text import as_text
from compendium_book.building import guide, links
from compendium_book.cache.code import code_digest
from compendium_book.cache.fingerprint import fingerprint
from compendium_book.chapters import Chapter

EDITION = "0.5"  # As in _config.yml. It rises when older chapters no longer run.
CONFIGURATION = ("_config.yml", "_toc.yml", "jupytext.toml")
SPHINX_PAGES = {"search", "genindex", "modindex", "py-modindex", "prf-prf"}
HOSTS = ("github.com", "gitlab.com", "bitbucket.org")  # The theme refuses to link to others.
NO_SOURCE = "With the package installed, <code>compendium init</code> writes out this source."
LICENCE_NOTE = (
    "The urban and highway data, and pictures of them, are by the German Aerospace Center (DLR), "
    'under <a href="https://creativecommons.org/licenses/by-nc-sa/4.0/">CC BY-NC-SA 4.0</a>: '
    "not for commercial use."
)
# What one page can change on others: headings, labels, citations, and the objects of the API.
SHARED = re.compile(
    rb"^#+ .*|^\(.*\)=|^ *:(?:label|name):.*|^\$\$ \(.*|^\.\. auto.*|\{cite.*?`.*?`", re.M
)
# Extensions copy these files last, so only a second rendering can put a checksum in their links.
LATE_CHECKSUM = re.compile(r'(_static/(?:mystnb|proof|mathjax)[^"?]*)\?v=[0-9a-f]+')


def _book_files(sources: Path) -> list[Path]:
    """List the guide's files. In a checkout, this package lies among them."""
    paths = sorted(path for path in (sources / "book").rglob("*") if path.is_file())
    return [path for path in paths if path.relative_to(sources).parts[1] != "compendium_book"]


def source_files(sources: Path) -> dict[Path, Path]:
    """Map each source's place in a copy to its path."""
    paths = [*(sources / name for name in CONFIGURATION), *_book_files(sources)]
    paths += (sources / "notebooks").glob("*.py")
    return {path.relative_to(sources): path for path in paths if path.exists()}


def is_edited(sources: Path) -> bool:
    """Say whether a copy differs from the sources that this version ships."""
    own, shipped = (
        {name: file_digest(path) for name, path in source_files(folder).items()}
        for folder in (sources, SOURCES)
    )
    return own != shipped


def copy_file(source: str | Path, target: str | Path) -> None:
    """Copy a file's content, and name the copy if the disk is full."""
    with writing(Path(target)):
        shutil.copyfile(source, target)


def check_names(sources: Path, chapters: dict[str, Chapter]) -> None:
    """Refuse a page that another would replace."""
    pages = {path.stem.lower(): path for path in (sources / "book").glob("*.md")}
    for name, chapter in chapters.items():
        if other := pages.get(name.lower()):
            raise InputError(f"{chapter.path.name} and {other.name} make one page. Rename one.")
        pages[name.lower()] = chapter.path
    if name := min(pages.keys() & SPHINX_PAGES, default=""):
        raise InputError(
            f"Sphinx makes a page called {name} itself, which would replace {pages[name].name}. "
            "Rename that file, and its line in _toc.yml."
        )


def configuration(sources: Path) -> dict[str, Any]:
    """Read the book's ``_config.yml``."""
    try:
        settings = dict(yaml.safe_load((sources / "_config.yml").read_bytes()))
        for section in ("html", "repository"):
            settings[section] = dict(settings.get(section) or {})
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise InputError(f"Cannot read {sources / '_config.yml'}: {error}") from error
    return settings


def edition_of(sources: Path, *, whole: bool) -> str:
    """Return the version that a copy was made for, and refuse to build an older one ``whole``."""
    edition = str(configuration(sources).get("edition"))
    if whole and edition != EDITION:  # A chapter of the user's own may well run.
        raise InputError(
            f"{sources} is a copy of another version's book, which this version cannot build. Run "
            "'compendium init' with a new folder, and copy your own chapters and edits there."
        )
    return edition


def source_address(sources: Path) -> str | None:
    """Return where the source is published, if ``_config.yml`` or a GitHub workflow says so."""
    address = configuration(sources)["repository"].get("url")
    # A workflow that only installs the package does not hold the book's source.
    if not address and (name := os.environ.get("GITHUB_REPOSITORY")) and sources.parent != PACKAGE:
        address = f"{os.environ.get('GITHUB_SERVER_URL', 'https://github.com')}/{name}"
    if address and not re.fullmatch(r"https?://[\w.:~/+-]+", str(address), re.ASCII):
        raise InputError(f"The repository's url must be a plain web address, not {address!r}.")
    return address.rstrip("/").removesuffix(".git") if address else None


def render(sources: Path, pages: dict[str, Any], work: Path) -> Path:
    """Put all pages side by side in ``work``, run jupyter-book, and return the site's folder.

    Sphinx keeps what it has read in ``work``, and renders only the pages that changed. It starts
    afresh if a change could reach other pages, or if the kept site is not as it was left.
    """
    files = _inputs(sources, pages)
    frame = fingerprint(_outline(files, pages), code_digest(with_presentation=True))
    html, seal = work / "_build" / "html", work / ".seal"
    if not _holds(seal, _seal(frame, work)):
        shutil.rmtree(work, ignore_errors=True)
    seal.unlink(missing_ok=True)

    stale = [name for name, content in files.items() if not _holds(work / name, content)]
    for name in stale:
        (work / name).parent.mkdir(parents=True, exist_ok=True)
        write_file(files[name], work / name)
    if stale:
        _run_jupyter_book(work)
        _remove_old_outputs(html)
    write_file(_seal(frame, work), seal)
    return html


def _outline(files: dict[str, bytes], pages: dict[str, Any]) -> dict[str, Any]:
    """Keep, of each page, only what can change other pages. Any other file counts whole."""
    prose = {name: content for name, content in files.items() if name.endswith(".md")}
    for name, notebook in pages.items():
        cells = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        prose[f"{name}.ipynb"] = "\n".join(cells).encode()
    shared = {name: SHARED.findall(text) for name, text in prose.items()}
    return {name: shared.get(name, files[name]) for name in sorted(files)}


def _holds(path: Path, content: bytes) -> bool:
    """Say whether there is a file with just this content."""
    return path.is_file() and path.read_bytes() == content


def _remove_old_outputs(html: Path) -> None:
    """Remove the pictures that cells made in an earlier run. Each is named by its checksum."""
    text = b"".join(path.read_bytes() for path in html.rglob("*.html"))
    for image in html.glob("_images/*"):
        if re.fullmatch(r"[0-9a-f]{64}", image.stem) and image.stem.encode() not in text:
            image.unlink()


def finish(html: Path, provenance: dict[str, Any], settings: dict[str, Any]) -> None:
    """Give each page of a rendered site its version, its tags for citing, and its references."""
    paths = {path.relative_to(html).as_posix(): path for path in html.rglob("*.html")}
    pages = {name: path.read_bytes().decode() for name, path in paths.items()}
    tags = guide.citation_tags(settings, provenance)
    for name, page in links.with_references(pages).items():
        page = page.replace(guide.BUILT_BY, built_by(provenance))
        page = page.replace("</head>", f"{tags}</head>", 1)
        write_file(LATE_CHECKSUM.sub(r"\1", page), html / name)


def _inputs(sources: Path, pages: dict[str, Any]) -> dict[str, bytes]:
    """Return every file that jupyter-book is to read, by its name in the work folder."""
    book, address = sources / "book", source_address(sources)
    files = {path.relative_to(book).as_posix(): path.read_bytes() for path in _book_files(sources)}
    files |= {n: (sources / n).read_bytes() for n in CONFIGURATION if (sources / n).exists()}
    for name in [name for name in files if name.endswith(".md")]:
        files[name] = links.for_the_site(as_text(files[name])[0]).encode()
    for name, page in pages.items():  # Its cells, and any Markdown that they have computed.
        files[f"{name}.ipynb"] = links.for_the_site(nbformat.writes(page)).encode()
    files["_config.yml"] = yaml.safe_dump(_with_origin(configuration(sources), address)).encode()
    files["matplotlibrc"] = b""  # It is found before the user's own.
    return files | guide.fragments(book, address)


def _with_origin(settings: dict[str, Any], address: str | None) -> dict[str, Any]:
    """Add a footer on the build and its source, and buttons if the theme knows the host."""
    html, repository = settings["html"], settings.pop("repository")
    where = f'Source: <a href="{address}">{address}</a>' if address else NO_SOURCE
    footer = f"<p>{LICENCE_NOTE}</p><p>Built by {guide.BUILT_BY}.</p><p>{where}</p>"
    html["extra_footer"] = html.get("extra_footer", "") + footer
    if address and urlparse(address).hostname in HOSTS:
        settings["repository"] = repository | {"url": address}
        html |= {"use_repository_button": True, "use_issues_button": True}
    return settings


def _seal(frame: str, work: Path) -> bytes:
    """Record what a kept site rests on: the ``frame`` that all pages share, and Sphinx's files."""
    paths = sorted(path for path in (work / "_build").rglob("*") if path.is_file())
    return json.dumps([frame, {str(path): file_digest(path) for path in paths}]).encode()


def _run_jupyter_book(work: Path) -> None:
    """Render the pages in a process of their own. A warning counts as a failure."""
    start = "import gc; gc.disable(); from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-P", "-c", start]
    command += ["build", ".", "--warningiserror", "--keep-going", "--quiet"]
    done = subprocess.run(command, cwd=work, capture_output=True, text=True, errors="replace")
    if done.returncode and (full := os.strerror(errno.ENOSPC)) in done.stderr:
        raise InputError(f"Cannot write the pages in {work}: {full}.")
    if done.returncode:
        report = done.stderr.partition("Traceback")[0] or done.stderr
        raise ChapterError(f"jupyter-book failed.\n{report}")
