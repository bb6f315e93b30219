"""How the package's inner loops are compiled."""

import functools
import hashlib
import inspect
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs

# Sums may be reordered, so that loops vectorise. NaN and infinity keep their meaning.
FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


@functools.cache
def _cache_folder(package: Path) -> str:
    # Numba notices a change in a kernel's own file only, not in a neighbour that it calls.
    digest = hashlib.sha256(Path(__file__).read_bytes() + numba.__version__.encode())
    for source in sorted(package.glob("*.py")):
        if b"@kernel" in (text := source.read_bytes()):
            digest.update(text)
    return str(platformdirs.user_cache_path("interaction-compendium") / digest.hexdigest()[:16])


class _CheckedFiles:
    """Numba's cache files, with a checksum: damaged machine code would crash the interpreter.

    A failure costs a compilation. A damaged pickle can raise any error.
    """

    def __init__(self, files: Any, dumps: Callable[[Any], bytes]) -> None:
        self._files, self._dumps, self.flush = files, dumps, files.flush

    def save(self, key: Any, code: Any) -> None:
        for _ in range(2):
            with suppress(Exception):
                content = self._dumps((key, code))
                return self._files.save(key, (hashlib.sha256(content).digest(), content))
            with suppress(Exception):
                self.flush()  # Replaces an index that cannot be read.

    def load(self, key: Any) -> Any:
        with suppress(Exception):
            digest, content = self._files.load(key)
            if digest == hashlib.sha256(content).digest():
                # A write that failed halfway can leave the index pointing at other code.
                saved_key, code = pickle.loads(content)
                return code if saved_key == key else None
        return None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function with Numba, to run without the GIL so that threads share the cores.

    Machine code is kept in the user's cache folder, never in the installed package, and every copy
    of the same source shares it. A kernel may use the kernels and constants of its own folder only.
    """
    compiled: Any = numba.njit(nogil=True, fastmath=FAST_MATH, error_model="numpy")(function)
    config = vars(numba.config)
    chosen = config.get("CACHE_DIR")
    try:
        from numba.core import caching, serialize  # These are private, and may move.

        folder = Path(_cache_folder(Path(inspect.getfile(function)).parent))
        if chosen:
            folder = Path(chosen) / folder.name
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        config["CACHE_DIR"] = str(folder)
        cache: Any = caching.FunctionCache(function)
        # Numba would keep the code apart for each path at which the package is installed.
        name, stamp = cache._impl.filename_base, cache._impl.locator.get_source_stamp()
        files = caching.IndexDataCacheFile(folder, name, stamp)
        cache._cache_file = _CheckedFiles(files, serialize.dumps)
        # Where Numba cannot write, it turns to the package's own folder.
        if Path(cache.cache_path).is_relative_to(folder):
            compiled._cache = cache
    except (OSError, RuntimeError, AttributeError, ImportError, TypeError):
        pass  # No folder to write to, or a Numba that caches otherwise: every run compiles.
    finally:
        config["CACHE_DIR"] = chosen
    return compiled
