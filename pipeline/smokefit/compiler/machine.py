"""LLVM source into code that this process can call, by way of the cache on disk."""

import hashlib
import threading
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm

from smokefit.compiler.store import fetch_or_make

_LONG_SOURCE = 3_000_000  # characters; LLVM's optimisers take minutes on blocks far longer
_LOCK = threading.RLock()
# An engine owns its code, and addresses are handed out for the life of the process.
_loaded: dict[str, tuple[llvm.ExecutionEngine, int]] = {}


def load(kind: str, inputs: Sequence[str], build: Callable[[], tuple[str, str]]) -> int:
    """The address of a function. `build` gives its source and name, which `inputs` determine."""
    described = [*_host(), llvmlite.__version__, Path(__file__).read_text("utf-8"), *inputs]
    name = f"{kind}_{hashlib.sha256(chr(0).join(described).encode()).hexdigest()[:32]}"
    with _LOCK:
        if name not in _loaded:
            code = fetch_or_make(name, lambda: _compile(*build(), name))
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine(0))
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _loaded[name] = engine, engine.get_function_address(name)
        return _loaded[name][1]


@cache
def _host() -> tuple[str, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every platform
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _machine(effort: int) -> llvm.TargetMachine:
    triple, cpu, features = _host()
    target = llvm.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(cpu, features, effort, relocation, jit=True)


def _compile(source: str, entry: str, name: str) -> bytes:
    module = llvm.parse_assembly(source)
    module.triple = _host()[0]
    module.get_function(entry).name = name
    # Only the entry is kept, so nothing is left that needs numba's run-time library.
    for function in module.functions:
        if not function.is_declaration:
            function.linkage = "external" if function.name == name else "internal"
    effort = 2 if len(source) < _LONG_SOURCE else 0
    machine = _machine(effort)
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(effort))
    builder.getModulePassManager().run(module, builder)
    return machine.emit_object(module)
