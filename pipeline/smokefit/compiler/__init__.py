"""LLVM source into machine code that this process can call, by way of a cache on disk."""

from smokefit.compiler.kernels import kernel, numba_source
from smokefit.compiler.machine import load
from smokefit.compiler.store import fetch_or_make
