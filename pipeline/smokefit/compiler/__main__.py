"""Print the entry's name and then the LLVM source of a module's `run`, as numba compiles it."""

import sys
from importlib import import_module
from typing import Any

from numba import cfunc, types

if __name__ == "__main__":
    signature = types.int64(*[types.int64] * 3, *[types.CPointer(types.float64)] * 3)
    function: Any = cfunc(signature, error_model="numpy")(import_module(sys.argv[1]).run)
    print(function.native_name.removeprefix("cfunc."), function.inspect_llvm(), sep="\n")
