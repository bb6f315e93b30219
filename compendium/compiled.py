"""How the package's inner loops are compiled."""

import functools
import hashlib
import inspect
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, serialize

# Sums may be reordered, so that loops vectorise. NaN and infinity keep their meaning.
FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


@functools.cache
def _cache_folder(package: Path) -> str:
    # Numba notices a change in a kernel's own file only, not in a neighbour that it calls.
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for source in sorted(package.glob("*.py")):
        if b"@kernel" in (text := source.read_bytes()):
            digest.update(text)
    return str(platformdirs.user_cache_path("interaction-compendium") / digest.hexdigest()[:16])


class _CheckedFiles:
    """Numba's cache files, with a checksum: damaged machine code would crash the interpreter."""

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, code: Any) -> None:
        content = serialize.dumps((key, code))
        self._files.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        digest, content = self._files.load(key) or (b"", b"")
        if digest != hashlib.sha256(content).digest():
            return None
        # A write that failed halfway can leave the index pointing at another signature's code.
        saved_key, code = pickle.loads(content)
        return code if saved_key == key else None


class _Cache(caching.FunctionCache):
    """A cache whose failures cost a compilation. A damaged pickle can raise any error."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            super().save_overload(signature, code)
        except Exception:
            with suppress(Exception):
                self.flush()  # Replaces an index that cannot be read.
                super().save_overload(signature, code)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function with Numba, to run without the GIL so that threads share the cores.

    Machine code is kept in the user's cache folder, never in the installed package. A kernel may
    call kernels of its own folder only.
    """
    compiled: Any = numba.njit(nogil=True, fastmath=FAST_MATH, error_model="numpy")(function)
    config = sys.modules["numba.core.config"].__dict__
    chosen = config["CACHE_DIR"]
    try:
        folder = Path(_cache_folder(Path(inspect.getfile(function)).parent))
        if chosen:
            folder = Path(chosen) / folder.name
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        config["CACHE_DIR"] = str(folder)
        cache = _Cache(function)
        # Where Numba cannot write, it turns to the package's own folder.
        if Path(cache.cache_path).is_relative_to(folder):
            compiled._cache = cache
    except (OSError, RuntimeError, AttributeError):
        pass  # No folder to write to, or a Numba that caches otherwise: every run compiles.
    finally:
        config["CACHE_DIR"] = chosen
    return compiled
