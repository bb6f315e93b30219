"""The ``compendium`` command. Each subcommand imports what it needs, so that help is prompt."""

import gc
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from compendium.cli.text import printable
from compendium.errors import ChapterError, InputError

Pairs = tuple[tuple[str, str], ...]


def _say(text: str, err: bool = False) -> None:
    click.echo(printable(text), err=err)


class Commands(click.Group):
    """Turns bad input into one message and exit status 2."""

    def invoke(self, ctx: click.Context) -> Any:
        # A request to end is taken as Ctrl-C, so that the run tidies up after itself.
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        thresholds = gc.get_threshold()
        gc.set_threshold(100_000)  # Importing the libraries makes many objects, and no garbage.
        try:
            return super().invoke(ctx)
        except (InputError, ChapterError, OSError) as error:
            _say(f"Error: {error}", err=True)
            sys.exit(1 if isinstance(error, ChapterError) else 2)
        except MemoryError:
            _say("Error: Memory ran out. Use fewer tracks, or lower radius.", err=True)
            sys.exit(2)
        finally:
            gc.set_threshold(*thresholds)
            signal.signal(signal.SIGTERM, previous)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="interaction-compendium")
def main() -> None:
    """Find the conflicts and interactions in your own tracks, or rebuild the book."""


def _with_parameters(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options -p and -f."""
    pairs = click.option(
        "-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter."
    )
    file = click.option(
        "-f", "file", type=Path, metavar="FILE", help="Read parameters from YAML. -p overrides it."
    )
    return pairs(file(command))


def _out(default: str) -> Any:
    about = f"The output folder ({default})."
    return click.option("--out", type=Path, default=default, metavar="DIR", help=about)


_files = click.argument("files", nargs=-1, required=True)
_scheduler = click.option("--scheduler", metavar="ADDRESS", help="Spread work over a Dask cluster.")


def _settings(files: tuple[str, ...], pairs: Pairs, file: Path | None, k: str | None = None) -> Any:
    """Gather the settings from a command's own arguments, its -p and its -f."""
    from compendium.runs.settings import Settings
    from compendium.runs.values import gather

    given: dict[str, Any] = {"data": files[0] if len(files) == 1 else files}
    if k is not None:
        given["k"] = k
    if twice := sorted(given.keys() & dict(pairs).keys()):
        raise InputError(f"{twice[0]} is given twice: by -p, and by the command's own argument.")
    return Settings.from_values(gather(pairs, file) | given)


def _clustering(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the arguments that ``conflicts`` and ``cluster`` share."""
    earlier = "Label with an earlier run's primitives.csv, by its rules, and say what changed."
    k = click.option(
        "-k",
        metavar="N|auto",
        help="The number of clusters (auto for conflicts, and 5 for cluster).",
    )
    method = click.option("--method", help="The clustering method (kmeans).")
    primitives = click.option("--primitives", type=Path, metavar="FILE", help=earlier)
    return _files(k(method(primitives(_with_parameters(command)))))


def _analyse(command: str, files: tuple[str, ...], pairs: Pairs, file: Path, **flags: Any) -> None:
    """Run ``conflicts`` or ``cluster``, and print its summary."""
    from compendium.cli import analysis
    from compendium.parallel import dask_cluster, show_progress

    show_progress()
    k, method, earlier = flags["k"], flags["method"], flags["primitives"]
    if earlier and (k is not None or method or "k" in dict(pairs)):
        raise InputError("--primitives brings its own clusters. Leave out -k and --method.")
    settings = _settings(files, pairs, file, k)
    with dask_cluster(flags.get("scheduler")):
        lines = analysis.run(command, settings, method or "kmeans", earlier, flags["out"])
    _say("\n".join(lines))


@main.command()
@_clustering
@_out("conflicts")
def conflicts(**given: Any) -> None:
    """Find, cluster and report the conflicts in FILES, or in urban or highway."""
    _analyse("conflicts", **given)


@main.command()
@_clustering
@_out("clusters")
@_scheduler
def cluster(**given: Any) -> None:
    """Cut the encounters in FILES as the paper does, and cluster the segments."""
    _analyse("cluster", **given)


@main.command()
@_files
@_with_parameters
def inspect(files: tuple[str, ...], pairs: Pairs, file: Path) -> None:
    """Say how FILES are read, and how many encounters they hold."""
    from compendium.runs.data import count_encounters_of, tracks_of

    settings = _settings(files, pairs, file)
    tracks = tracks_of(settings)
    _say("\n".join([*tracks.attrs["report"], *count_encounters_of(tracks, settings)]))


@main.command()
@_with_parameters
@click.option("--quick", is_flag=True, help="Run every chapter on a small sample and short grids.")
@click.option("--only", multiple=True, metavar="CHAPTER", help="Run just this chapter.")
@_out("_build")
@_scheduler
def build(
    pairs: Pairs, file: Path, quick: bool, only: tuple[str, ...], out: Path, scheduler: str
) -> None:
    """Run the notebooks and render the book."""
    from compendium.runs.values import gather
    from compendium_book.building.build import build

    build(gather(pairs, file) | ({"quick": True} if quick else {}), out, only, scheduler)


@main.command()
@click.argument("chapter")
@click.option(
    "--over",
    nargs=2,
    multiple=True,
    required=True,
    metavar="NAME VALUES",
    help="A parameter and its values, such as k 3..8 or data urban,highway.",
)
@_with_parameters
@click.option("--quick", is_flag=True, help="Take a small sample and short grids.")
@_out("swept")
@_scheduler
def sweep(
    chapter: str, over: Pairs, pairs: Pairs, file: Path, quick: bool, out: Path, scheduler: str
) -> None:
    """Run CHAPTER for each combination of values, and gather its tables."""
    from compendium.runs.values import gather
    from compendium_book.sweeping import sweep

    if twice := sorted(dict(over).keys() & dict(pairs).keys()):
        raise InputError(f"{twice[0]} is given twice: by -p, and by --over.")
    fixed = gather(pairs, file) | ({"quick": True} if quick else {})
    _say("\n".join(sweep(chapter, list(over), fixed, out, scheduler)))


@main.command()
@click.argument("a", type=Path)
@click.argument("b", type=Path)
def diff(a: Path, b: Path) -> None:
    """Say what differs between the results in the folders A and B."""
    from compendium_book.comparing.diff import diff

    _say("\n".join(diff(a, b)))


@main.command()
@_out("_build")
@click.option("--reference", type=Path, metavar="DIR", help="Another build's results folder.")
def verify(out: Path, reference: Path | None) -> None:
    """Compare a build with the reference results."""
    from compendium_book.comparing.verify import verify

    differences, remarks = verify(out / "results", reference)
    _say("\n".join([*remarks, *differences, "FAILED." if differences else "Verified."]))
    sys.exit(1 if differences else 0)


@main.command()
@click.argument("folder", type=Path, metavar="DIR")
def init(folder: Path) -> None:
    """Copy the book's sources to DIR, to edit and build there."""
    from compendium_book.building.copy import copy_sources

    copy_sources(folder)
    _say(f"Wrote the sources to {folder}. 'compendium build' uses them when it is run there.")
