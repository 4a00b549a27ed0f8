"""Functions written for numba, which is run only to fill the cache."""

import ctypes
import os
import subprocess
import sys
from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from smokefit.compiler.machine import load


def numba_source(program: str, name: str, **settings: str) -> tuple[str, str]:
    """The LLVM source and the entry that the module `program` prints for the kernel `name`.

    numba runs in a process of its own, where its `settings` are ours and affect nobody else.
    """
    settings |= {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    settings["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
    command = [sys.executable, "-P", "-X", "utf8", "-m", program, name]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", env=settings)
    if result.returncode:
        raise RuntimeError(f"numba could not compile {name}:\n{result.stderr}")
    entry, _, source = result.stdout.partition("\n")
    return source, entry


@cache
def kernel(module: str) -> Callable[..., None]:
    """The function `run` of a module, which takes three counts and three arrays of floats."""
    found = find_spec(module)
    assert found and found.origin
    source = Path(found.origin).read_text("utf-8")
    build = partial(numba_source, "smokefit.compiler", module)
    address = load(module.rpartition(".")[2], [version("numba"), source], build)
    # numba's calling convention puts the places for a result and an exception first.
    pointer, count = ctypes.c_void_p, ctypes.c_int64
    run = ctypes.CFUNCTYPE(ctypes.c_int32, *[pointer] * 2, *[count] * 3, *[pointer] * 3)(address)
    unused = ctypes.c_int64()
    return lambda *given: run(
        ctypes.byref(unused), None, *given[:3], *(x.ctypes.data for x in given[3:])
    )
