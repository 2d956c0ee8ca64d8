"""Keep the compiled kernel on disk.

numba's own cache would cost most of a second in every run to import, and does not notice a change
in a file that the cached function only calls.
"""

import hashlib
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
from platformdirs import user_cache_path

from mse import engine
from mse.engine.native import NativeKernel, processor

_DIGEST_BYTES = 32
_compiling = threading.Lock()


@cache
def engine_hash() -> str:
    """Of the engine's source."""
    sources = sorted(Path(engine.__file__).parent.glob("*.py"))
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    return hashlib.sha256(text.encode()).hexdigest()


def load_kernel() -> NativeKernel:
    with _compiling:
        return _load_kernel()


@cache
def _load_kernel() -> NativeKernel:
    key = repr((engine_hash(), processor(), llvmlite.__version__, sys.platform))
    folder = Path(os.environ.get("MSE_CACHE_DIR") or user_cache_path("salmon-harvest-mse", False))
    path = folder / f"kernel-{hashlib.sha256(key.encode()).hexdigest()[:20]}.bin"
    return NativeKernel(_stored(path) or _compile_and_store(path))


def _stored(path: Path) -> bytes | None:
    """The code kept at `path`, if it is there and whole."""
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
            return stored[_DIGEST_BYTES:]
    return None


def _compile_and_store(path: Path) -> bytes:
    from filelock import FileLock

    print(
        "Compiling the simulation for this computer. This takes up to half a minute, once; "
        "later runs start at once.",
        file=sys.stderr,
    )
    code = None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock")):  # processes that start together compile once
            if not (code := _stored(path)):
                code = _compile()
                path.write_bytes(hashlib.sha256(code).digest() + code)
    except OSError as error:
        print(
            f"The compiled code cannot be kept ({error}). Set MSE_CACHE_DIR to a folder that you "
            "can write to.",
            file=sys.stderr,
        )
    return code or _compile()


def _compile() -> bytes:
    return compile_apart("mse.engine.kernel", "kernel")


def compile_apart(module: str, function: str, product: str = "object_code") -> bytes:
    """Compile in a process of its own, where numba's optimiser can be off.

    Optimising once at the end halves the wait and gives quicker code. The compiler's memory is
    also given back, and a user's own numba settings stay as they are.
    """
    script = (
        f"import sys; from mse.engine.compiler import {product}; from {module} import {function}; "
        f"sys.stdout.buffer.write({product}({function}))"
    )
    settings = {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", "-c", script]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, check=False)
    if done.returncode:
        raise RuntimeError(f"The kernel did not compile:\n{done.stderr.decode(errors='replace')}")
    return done.stdout
