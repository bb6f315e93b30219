"""Where a chapter's figures and tables are saved: for a build or a sweep, or in a given folder."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.errors import InputError
from compendium.parallel import log
from compendium.runs.data import checksums_of, credit_for
from compendium.runs.output import Output, file_digest, write_csv, write_file, write_json
from compendium.runs.provenance import describe_run
from compendium.traffic.reading.shipped import RECORDINGS
from compendium_book import first_cell
from compendium_book.cache import journal
from compendium_book.parameters import Parameters

Files = Mapping[str, pd.DataFrame | str | bytes]
CREDIT = credit_for(*RECORDINGS)
LICENCE_FILE = "DATA_LICENCE.txt"
LICENCE = f"On the recordings urban and highway.\n{CREDIT}\nhttps://creativecommons.org/licenses/by-nc-sa/4.0/\n"
SAME_RUN = ("version", "commit", "parameters", "data_sha256", "pairs_sha256")


def place() -> str | None:
    """Return the folder that a page's links lead to, or ``None`` if nothing is saved."""
    if (gathered := os.environ.get("COMPENDIUM_RESULTS")) is not None:
        return "results" if gathered else None
    folder = first_cell.current()._results
    return folder.as_posix() if folder else None


def wants_pictures() -> bool:
    """Say whether figures are rendered. A sweep keeps only their numbers."""
    return not os.environ.get("COMPENDIUM_NUMBERS_ONLY")


def credit() -> str:
    """Say whose data the running notebook uses."""
    data = first_cell.current()._parameters.to_show().get("data", "urban")
    return CREDIT if data in RECORDINGS else f"Supplied: {data}. For urban and highway: {CREDIT}"


def checksum_of_pairs(file: str | None) -> dict[str, str]:
    """Return the checksum of the file that the parameter ``pairs`` names, if it names one."""
    try:
        return {file: file_digest(Path(file))} if file else {}
    except OSError as error:
        raise InputError(f"Cannot read the pairs in {file}: {error.strerror}.") from error


def record_of(
    parameters: Parameters, checksums: dict[str, str], pairs: dict[str, str], folder: Path
) -> dict[str, Any]:
    """Return the run.json of the results in ``folder``, from the checksums of data and pairs."""
    by_name = {Path(file).name: digest for file, digest in pairs.items()}
    return describe_run(parameters, checksums, folder) | {"pairs_sha256": by_name}


def save(files: Files) -> None:
    """Save results by file name, if the run has a place for them."""
    if gathered := os.environ.get("COMPENDIUM_RESULTS"):
        _write(files, Path(gathered))
        journal.note(saved=list(files))
    elif files and (folder := place()):
        _add(files, Path(folder), first_cell.current()._parameters)


def _write(files: Files, folder: Path) -> None:
    for name, content in files.items():
        if isinstance(content, pd.DataFrame):
            write_csv(content, folder / name)
        else:
            write_file(content, folder / name)


def _add(files: Files, folder: Path, parameters: Parameters) -> None:
    """Put files in a user's folder. Ours of another run go, so that run.json is true of all."""
    output = Output(folder, "notebook")
    output.check([*files, "run.json"])
    with output.workspace() as work:
        _write({**files, LICENCE_FILE: LICENCE}, work)
        pairs = checksum_of_pairs(parameters.pairs)
        record = record_of(parameters, checksums_of(parameters.data), pairs, work)
        earlier = _earlier(folder / "run.json")
        is_same = all(
            earlier.get(name) == json.loads(json.dumps(record[name])) for name in SAME_RUN
        )
        if is_same:
            record["results_sha256"] = earlier["results_sha256"] | record["results_sha256"]
        write_json(record, work / "run.json")
        for line in output.publish(work, adding=is_same):
            log.warning(line)


def _earlier(record: Path) -> dict:
    try:
        return dict(json.loads(record.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
