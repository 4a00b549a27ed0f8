"""Print the entry's name and then the LLVM source of one time loop, as numba compiles it."""

import sys
from importlib import import_module

from numba import types

from smokefit.solver.native import JOB_FIELDS
from smokefit.solver.native.batch import Job
from smokefit.solver.native.lanes import compiled

if __name__ == "__main__":
    kinds: dict[str, types.Type] = {"q": types.int64, "d": types.float64}
    kinds |= {letter.upper(): types.CPointer(kind) for letter, kind in kinds.items()}
    job = types.NamedTuple([kinds[letter] for letter in JOB_FIELDS], Job)
    run = compiled(import_module(f"{__package__}.{sys.argv[1]}").run)
    run.compile((types.CPointer(job),))
    (result,) = run.overloads.values()
    print(result.fndesc.llvm_func_name, result.library.get_llvm_str(), sep="\n")
