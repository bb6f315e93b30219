"""Run the benchmarks, or those named, and record them in ``book/benchmarks.json``."""

import argparse
import datetime
import importlib
import json
import platform
import re
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

import psutil
from threadpoolctl import threadpool_info

sys.path.append(str(Path(__file__).parents[1]))  # For the tests' helpers.

RECORD = Path(__file__).parents[2] / "book" / "benchmarks.json"
# Each is imported when it runs, as only some need the peers.
BENCHMARKS = {
    "matrix": "peers.matrix",
    "smacof": "peers.smacof",
    "gibbs": "peers.gibbs",
    "segmentation": "peers.segmentation",
    "medoids": "peers.medoids",
    "trimming": "trimming.speed",
    "reading": "scale.reading",
    "million": "scale.million",
    "builds": "builds.builds",
    "conflicts": "conflicts.speed",
    "command": "calls.speed",
    "test": "other_data.speed",
}
# Each of these has a table of its own, and needs no outside data.
SIMULATED = {
    "blind_spot": "reader.blind_spot",
    "thinning": "reader.thinning",
    "changes": "studies.changes",
    "mixes": "studies.mixes",
    "two_samples": "other_data.two_samples",
    "penalty": "other_data.penalty",
    "roles": "studies.roles",
}
NEED_SUMO = ("blind_spot", "thinning", "changes", "roles", "two_samples")
# These guard against a slowing since the last release. They are printed, and not recorded.
GUARDS = {"reader": "reader.speed", "report": "studies.speed"}
# These need labelled data, and each has a table of its own.
LABELLED = {
    "detection": "conflicts.detection",
    "lyft": "conflicts.lyft",
    "auto": "conflicts.auto",
    "calls": "calls.accuracy",
    "cqut": "pairs.cqut",
    "charades": "pairs.charades",
}


def machine():
    processor, details = platform.processor(), Path("/proc/cpuinfo")
    if details.exists() and (found := re.search(r"model name\s*: (.*)", details.read_text())):
        processor = found[1]
    blas = next(library for library in threadpool_info() if library["user_api"] == "blas")
    libraries = ("numpy", "numba", "scikit-learn", "mdtraj", "hmmlearn", "ruptures", "kmedoids")
    return (
        f"Recorded on {datetime.date.today()}, on {psutil.cpu_count()} cores of an {processor} "
        f"with {psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}, Python "
        f"{platform.python_version()} and {blas['internal_api']} ({blas.get('architecture')}). "
        f"Versions: {', '.join(f'{name} {version(name)}' for name in libraries)}."
    )


def measure(name, *arguments):
    """Yield the key and the row of each figure. Targets are printed, and not recorded."""
    module, function = (BENCHMARKS | SIMULATED | GUARDS | LABELLED)[name].split(".")
    figures = getattr(importlib.import_module(module), function)(*arguments)
    for number, figure in enumerate(figures):
        if len(figure) == 2:
            key, row, verdict = *figure, []
        else:
            work, result, target, met = figure
            key, row = f"{name}{number}", {"work": work, "result": result}
            verdict = [f"target {target}", "met" if met else "MISSED"]
        print(" | ".join([*row.values(), *verdict]), flush=True)
        yield key, row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    known = [*BENCHMARKS, *SIMULATED, *GUARDS, *LABELLED]
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(known)}")
    parser.add_argument("--data", type=Path, help="the labelled data that conflicts.py describes")
    given = parser.parse_args()
    if unknown := [name for name in given.names if name not in known]:
        parser.error(f"there is no benchmark {unknown[0]!r}. Choose from {', '.join(known)}.")
    if given.data and not (given.data / "lyft_junction.parquet").is_file():
        parser.error(f"{given.data} does not hold the files that conflicts.py describes.")
    record = json.loads(RECORD.read_text())
    for name in given.names or known:
        if name in BENCHMARKS:
            record["results"] |= dict(measure(name))
        elif name in GUARDS:
            dict(measure(name))
        elif name in NEED_SUMO and not shutil.which("sumo"):
            print(f"{name} needs SUMO on the path, so its record is kept.")
        elif name in SIMULATED:
            record[name] = dict(measure(name))
        elif given.data:
            record[name] = dict(measure(name, given.data))
        else:
            print(f"{name} needs DATA=folder, so its record is kept.")
    if not given.names:
        record["machine"] = machine()
    RECORD.write_text(json.dumps(record, indent=2) + "\n")


if __name__ == "__main__":
    main()
