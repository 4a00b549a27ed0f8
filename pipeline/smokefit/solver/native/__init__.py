"""Machine code: the time loops, compiled by numba, and each model's rates, by its LLVM.

A loop calls the rates through a pointer, so it is compiled once for all models. Both work on
WIDTH members at a time, one in each lane of a vector. A warm cache needs no numba.
"""

import ctypes
import struct
from collections.abc import Callable
from functools import cache, lru_cache, partial
from pathlib import Path

from smokefit.models import Expression, Model

WIDTH = 8
STENCIL = 4  # nodes that an output is read from: a cubic, of higher order than any scheme
# The fields of `batch.Job`: q is an integer, d a float, and Q and D point to arrays of them.
JOB_FIELDS = "qqqqqqqqqdDDQDQDqqDDD"


@cache
def kernel(name: str) -> Callable[..., None]:
    """The `run` of the module `name`, as a function of a job's fields that releases the GIL."""
    from importlib.metadata import version

    from smokefit.compiler import load, numba_source

    sources = [path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))]
    # Left alone numba optimises a function again inside each caller; `load` does it once.
    build = partial(numba_source, __name__, name, NUMBA_OPT="0")
    address = load(name, [version("numba"), *sources], build)
    # numba's calling convention puts the places for a result and an exception first.
    function = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 3)(address)
    pack = struct.Struct(JOB_FIELDS.replace("D", "Q")).pack

    def run(*job: float) -> None:
        result = ctypes.c_int64()
        function(ctypes.addressof(result), None, pack(*job))
        if result.value:
            raise MemoryError("the solver could not allocate its workspace")

    return run


@lru_cache(maxsize=256)  # by identity, which is far quicker than hashing the equations
def rates(model: Model) -> tuple[int, int]:
    """The address of the model's compiled rates, and the number of values that they work in."""
    return _rates(model.states, tuple(model.parameters), tuple(model.equations.values()))


@lru_cache(maxsize=256)
def _rates(
    states: tuple[str, ...], parameters: tuple[str, ...], equations: tuple[Expression, ...]
) -> tuple[int, int]:
    from smokefit.compiler import load
    from smokefit.solver.native.equations import ENTRY, write_rates

    source, slots = write_rates(states, parameters, equations)
    return load("rates", [source], lambda: (source, ENTRY)), slots
