"""Writing results, without harm to anything that is not ours."""

import contextlib
import hashlib
import itertools
import json
import re
import shutil
import signal
import tempfile
import threading
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from compendium.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MANIFEST = ".compendium-files.json"
LOCK = ".compendium-lock"
CACHE = ".compendium-cache"
WORK = ".compendium-work-"


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file's content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Name the file if it cannot be written. The system's error for a full disk names none."""
    try:
        yield
    except OSError as error:
        # A work folder is gone by the time that the message is read.
        work = [parent for parent in path.parents if parent.name.startswith(WORK)]
        shown = f"{path.name} in {work[0].parent}" if work else path
        raise InputError(f"Cannot write {shown}: {error.strerror or error}.") from error


def write_file(content: str | bytes, path: Path) -> None:
    """Write bytes, or text as UTF-8."""
    with writing(path):
        path.write_bytes(content.encode() if isinstance(content, str) else content)


def write_csv(table: "pd.DataFrame", path: Path, digits: str | None = "%.6g") -> None:
    """Write a table, with its index if that is named. Text never becomes a spreadsheet formula."""
    table = table.reset_index() if any(table.index.names) else table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(as_cell)
    with writing(path):
        table.to_csv(path, index=False, float_format=digits, lineterminator="\n")


def as_cell(value: Any) -> Any:
    """Put a quote before text that a spreadsheet would run. An id such as -12 is safe."""
    is_formula = isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value)
    return f"'{value}" if is_formula and not re.fullmatch(r"-\d+", value) else value


def write_json(value: Any, path: Path) -> None:
    write_file(json.dumps(value, indent=2) + "\n", path)


class Output:
    """An output folder. Its manifest lists the files that each command wrote, with checksums."""

    def __init__(self, folder: Path, command: str) -> None:
        self.folder, self.command = folder, command

    def manifest(self) -> tuple[dict[str, list[str]], dict[str, str]]:
        """Return the names of each command's files, and the checksums that are known."""
        path = self.folder / MANIFEST
        try:
            record = json.loads(path.read_bytes())
            names = [Path(name) for group in record["files"].values() for name in group]
            if not any(name.is_absolute() or ".." in name.parts for name in names):
                # A run that was killed while it exchanged the files has left some of its own.
                incoming = record.get("incoming", {}).items()
                arrived = {name: new for name, new in incoming if self._digest_of(name) == new}
                return record["files"], self._recorded() | record.get("sha256", {}) | arrived
        except FileNotFoundError:
            return {}, {}
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
        raise InputError(f"{path} is damaged, so we cannot tell our files. Use another --out.")

    def _recorded(self) -> dict[str, str]:
        """Read the checksums in run.json, the only ones that version 0.1 kept."""
        found: dict[str, str] = {}
        for place in ("", "results/", "html/results/"):
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
                record = json.loads((self.folder / place / "run.json").read_bytes())
                found |= {place + name: digest for name, digest in record["results_sha256"].items()}
        return found

    def _new_manifest(
        self, names: Iterable[str], digests: dict[str, str], work: Path, **more: Any
    ) -> Path:
        """Write a manifest in ``work`` that gives this command ``names``, and keeps the others'."""
        listed = self.manifest()[0] | {self.command: sorted(names)}
        known = {n: digests[n] for group in listed.values() for n in group if n in digests}
        write_json({"format_version": 1, "files": listed, "sha256": known, **more}, work / MANIFEST)
        return work / MANIFEST

    def check(self, names: Iterable[str]) -> None:
        """Refuse to go on if writing these files would overwrite, or go through, another's."""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder} is a file, not a folder. Choose another --out.")
        ours = set(self.manifest()[0].get(self.command, []))
        for name in names:
            path = self.folder / name
            parents = [self.folder / parent for parent in Path(name).parents[:-1]]
            in_the_way = [parent for parent in parents if parent.is_symlink() or parent.is_file()]
            if path.is_symlink() or path.is_dir() or (path.exists() and name not in ours):
                in_the_way.append(path)
            if in_the_way:
                raise InputError(
                    f"{in_the_way[0]} was not written by 'compendium {self.command}', so it is "
                    "left alone. Move it, or choose another --out."
                )

    @contextlib.contextmanager
    def workspace(self) -> Iterator[Path]:
        """Lend a private folder on the same disk, in which to prepare the files.

        A lock beside it, which the system releases if we are killed, shows that it is in use.
        """
        work = self.folder / f"{WORK}{uuid.uuid4().hex[:12]}"
        with contextlib.ExitStack() as held:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                lock = FileLock(_lock_of(work))
                lock.acquire()
                held.callback(_lock_of(work).unlink, missing_ok=True)
                held.callback(lock.release)
                work.mkdir(mode=0o700)
                held.callback(shutil.rmtree, work, ignore_errors=True)
            except OSError as error:
                raise InputError(f"Cannot write in {self.folder}: {error.strerror}.") from error
            yield work.resolve()

    def publish(self, prepared: Path, *, adding: bool = False) -> list[str]:
        """Move the finished files in, and remove the rest of ours, unless ``adding``.

        One that the user has edited is kept under another name. Return a line about each. If a
        file cannot be replaced, the folder is put back as it was.
        """
        files = (path for path in prepared.rglob("*") if path.is_file())
        new = {path.relative_to(prepared).as_posix(): file_digest(path) for path in files}
        with FileLock(self.folder / LOCK), _undisturbed(), self.workspace() as spare:
            self.check(new)
            with contextlib.ExitStack() as undo:
                lines = self._exchange(prepared, new, spare, undo, adding)
                undo.pop_all()
        for work in self.folder.glob(f"{WORK}*"):
            _clear_if_abandoned(work)
        return lines

    def _exchange(
        self,
        prepared: Path,
        new: dict[str, str],
        spare: Path,
        undo: contextlib.ExitStack,
        adding: bool,
    ) -> list[str]:
        """Put the ``new`` files, given with their checksums, in the place of our old ones."""
        listed, digests = self.manifest()
        manifest, lines = self.folder / MANIFEST, []
        names = sorted({*listed.get(self.command, []), *new})
        # The manifest lists both sets meanwhile, so that a crash leaves no file of ours unlisted.
        with _replacing(manifest):
            meanwhile = self._new_manifest(names, digests, spare, incoming=new)
            _replace(manifest, meanwhile, spare, undo)
        for name in new if adding else names:
            with _replacing(path := self.folder / name):
                found = self._digest_of(name)
                if found == new.get(name):  # It is already as it should be.
                    continue
                was_edited = found and name in digests and found != digests[name]
                if was_edited:
                    aside = _set_aside(path)
                    undo.callback(aside.replace, path)
                    lines.append(f"{path} was edited. Your version is now {aside}.")
                _replace(path, prepared / name if name in new else None, spare, undo)
        with _replacing(manifest):
            self._new_manifest(names if adding else new, digests | new, spare).replace(manifest)
        return lines

    def _digest_of(self, name: str) -> str | None:
        """Return a file's checksum, unless it is missing, or a link leads out of the folder."""
        path = self.folder / name
        is_inside = path.resolve() == self.folder.resolve() / name
        return file_digest(path) if path.is_file() and is_inside else None


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[None]:
    """Name the file if it cannot be replaced, as on Windows while a spreadsheet has it open."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot replace {path}: {error.strerror or error}. If a program has it open, "
            "close it and run again. The earlier results are as they were."
        ) from error


def _lock_of(work: Path) -> Path:
    return work.with_suffix(".lock")


def _clear_if_abandoned(work: Path) -> None:
    """Remove the work folder of a run that was killed."""
    with contextlib.suppress(OSError):  # As when a live run holds the lock.
        if work.is_symlink() or not work.is_dir():
            return
        with FileLock(_lock_of(work), timeout=0):
            shutil.rmtree(work)
        _lock_of(work).unlink(missing_ok=True)


def _replace(path: Path, new: Path | None, spare: Path, undo: contextlib.ExitStack) -> None:
    """Put ``new``, or nothing, in the place of ``path``, and note how to take that back."""
    old = Path(shutil.copy2(path, tempfile.mkdtemp(dir=spare))) if path.exists() else None
    if new:
        path.parent.mkdir(parents=True, exist_ok=True)
        new.replace(path)
    else:
        path.unlink(missing_ok=True)
    undo.callback(lambda: old.replace(path) if old else path.unlink(missing_ok=True))


def _set_aside(path: Path) -> Path:
    """Rename a.csv to a.edited-1.csv, or to the next such name that is free."""
    names = (path.with_stem(f"{path.stem}.edited-{number}") for number in itertools.count(1))
    return path.rename(next(name for name in names if not name.exists() and not name.is_symlink()))


@contextlib.contextmanager
def _undisturbed() -> Iterator[None]:
    """Ignore an interrupt for the moment in which the old files give way to the new."""
    on_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main else ()
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
