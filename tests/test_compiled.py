"""A cache of compiled code that is damaged or unusable costs a compilation and nothing else."""

import ast
import errno
import runpy
import shutil
import sys
import tempfile

import numba
import pytest

from compendium.sources import PACKAGE

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="Nothing is compiled.")

SOURCE = """
from compendium.compiled import kernel

@kernel
def double(x):
    return 2 * x
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def run(tmp_path, cache):
    """Define and call a kernel as a new process would, and say whether it came from the cache."""
    (source := tmp_path / "package" / "doubling.py").parent.mkdir()
    source.write_text(SOURCE)

    def define_and_call(number=21):
        double = runpy.run_path(str(source), run_name=__name__)["double"]
        assert double(number) == 2 * number
        assert list(source.parent.iterdir()) == [source]
        return bool(double.stats.cache_hits)

    return define_and_call


def test_the_second_run_is_cached(run):
    assert [run(), run(), run(0.25), run(0.25), run()] == [False, True, False, True, True]


def test_a_copy_of_the_package_shares_the_code_until_it_is_edited(run, tmp_path):
    run()
    copy = shutil.copytree(tmp_path / "package", tmp_path / "elsewhere") / "doubling.py"
    for factor, is_cached in (2, True), (3, False):
        copy.write_text(SOURCE.replace("2", str(factor)))
        double = runpy.run_path(str(copy), run_name=__name__)["double"]
        assert (double(21), bool(double.stats.cache_hits)) == (21 * factor, is_cached)


def test_no_kernel_reads_a_file_that_the_caches_name_leaves_out():
    """Numba freezes a constant into the machine code, so an edit elsewhere would go unnoticed."""
    texts = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    with_kernels = {path for path, text in texts.items() if "\n@kernel" in text}
    assert len(with_kernels) > 5
    for path in with_kernels:
        tree = ast.parse(texts[path])
        origins = {
            alias.asname or alias.name: PACKAGE.parent.joinpath(*node.module.split("."))
            for node in tree.body
            if isinstance(node, ast.ImportFrom) and node.module.startswith("compendium")
            for alias in node.names
        }
        kernels = [node for node in tree.body if ast.unparse(node).startswith("@kernel")]
        inside = (node for one in kernels for line in one.body for node in ast.walk(line))
        for name in {node.id for node in inside if isinstance(node, ast.Name)} & origins.keys():
            origin = origins[name].with_suffix(".py")
            assert origin in with_kernels and origin.parent == path.parent, (path, name)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:-200] + bytes(100) + content[-100:],
    ],
    ids=["empty", "cut", "zeroed"],
)
def test_a_damaged_file_is_replaced(run, cache, suffix, damage):
    run()
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [False, True]


def test_the_code_of_another_signature_is_not_run(run, cache):
    run(), run(0.25)
    for_integers, for_floats = sorted(cache.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert not run(0.25)


def test_a_file_in_place_of_the_folder(run, cache):
    cache.touch()
    assert [run(), run()] == [False, False]


def test_a_read_only_folder(run, monkeypatch):
    def refuse(**_):
        raise PermissionError(errno.EACCES, "Permission denied")

    run()
    # Permissions would not stop a test that runs as root.
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert not run()


def test_a_full_disk(run, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full:
        full.setattr("os.replace", refuse)
        assert not run()
    assert [run(), run()] == [False, True]


def test_a_numba_that_has_moved_its_private_modules(run, monkeypatch):
    run()
    monkeypatch.delattr(numba.core, "caching")
    monkeypatch.setitem(sys.modules, "numba.core.caching", None)
    assert not run()
