"""Functions written for numba, which is imported only to fill the cache."""

import ctypes
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from smokefit.compiler.machine import load


@cache
def kernel(module: str) -> Callable[..., None]:
    """The function `run` of a module, which takes three counts and three arrays of floats."""

    def build() -> tuple[str, str]:
        from numba import cfunc, types

        signature = types.int64(*[types.int64] * 3, *[types.CPointer(types.float64)] * 3)
        function: Any = cfunc(signature, error_model="numpy")(import_module(module).run)
        return function.inspect_llvm(), function.native_name.removeprefix("cfunc.")

    found = find_spec(module)
    assert found and found.origin
    source = Path(found.origin).read_text("utf-8")
    address = load(module.rpartition(".")[2], [version("numba"), source], build)
    # numba's calling convention puts the places for a result and an exception first.
    pointer, count = ctypes.c_void_p, ctypes.c_int64
    run = ctypes.CFUNCTYPE(ctypes.c_int32, *[pointer] * 2, *[count] * 3, *[pointer] * 3)(address)
    unused = ctypes.c_int64()
    return lambda *given: run(
        ctypes.byref(unused), None, *given[:3], *(x.ctypes.data for x in given[3:])
    )
