"""Compiling a variant of the loop, keeping its machine code, and making it known to XLA.

Numba runs in a child process. LLVM ends the process on some errors, and Numba's settings belong to whoever calls us.
Its own cache writes beside the source and takes a second to start, while an object file needs only LLVM's loader.
"""

import ctypes
import functools
import hashlib
import os
import subprocess
import sys
import threading
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from llvmlite import binding as llvm

from dgpjax.formats import cache
from dgpjax.scheduler.scalar.signature import Variant
from dgpjax.scheduler.table_shape import PROFILES

_ENTRY = "dgpjax_handle"
_SOURCE = "scheduler/scalar/**/*.py", "scheduler/*.py", "model/features.py"
_CHILD = """
import gc, os, sys
gc.disable()
sys.path[:] = {path!a}
from dgpjax.scheduler.scalar.machine_code import Variant, _compiled_here
print("\\n" + _compiled_here({variant!a}, {fast_deposit}).hex(), flush=True)
os._exit(0)
"""
_PROCESSOR_SETTINGS = "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX"
"""The code is for this processor, whatever these say."""
_SLOW_DEPOSIT = ("bdver4", "znver1", "znver2")  # these take hundreds of cycles for pdep

_loaded: dict[Variant, Any] = {}
"""The owners of the code, which must last as long as the process."""
_loading: dict[Variant, threading.Lock] = {}


@functools.cache
def _features() -> str:
    try:
        return llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some systems
        return ""


def has_fast_deposit() -> bool:
    return "+bmi2" in _features().split(",") and llvm.get_host_cpu_name() not in _SLOW_DEPOSIT


def _machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(llvm.get_host_cpu_name(), _features(), opt=3, jit=True)


def _is_kept_apart(symbol: str, variant: Variant) -> bool:
    """The long searches are not worth a copy wherever they are used. Symbols spell a name after its length."""
    names = ("_any_kind", "earliest_fit", "first_units", "book") if variant.calendar == PROFILES else ("_any_kind",)
    return any(f"{len(name)}{name}B" in symbol for name in names)


def _compiled_here(variant: Variant, fast_deposit: bool) -> bytes:
    from numba.core import config

    if config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    from dgpjax.scheduler.scalar.handler import handler

    # Numba first compiles for the processor that it has been told of, which may lack the instruction.
    is_for_host = config.CPU_NAME is None and config.CPU_FEATURES is None  # type: ignore[attr-defined]
    function = handler(variant, is_for_host and fast_deposit)
    module, machine = llvm.parse_assembly(function.inspect_llvm().replace("noinline optnone", "nounwind")), _machine()
    module.get_function(function.native_name).name = _ENTRY
    for part in (*module.functions, *module.global_variables):
        if not part.is_declaration and part.name != _ENTRY:
            part.linkage = "internal"
    for part in module.functions:
        if not part.is_declaration:
            part.add_function_attribute("noinline" if _is_kept_apart(part.name, variant) else "alwaysinline")
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = tuning.slp_vectorization = False  # the loops that are left are a few turns long
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    foreign = [part.name for part in module.functions if part.is_declaration and not part.name.startswith("llvm.")]
    if foreign:  # loading that would end the process
        raise RuntimeError(f"with Numba {version('numba')} the scheduler needs {foreign}. Please report this.")
    return machine.emit_object(module)


def _compiled(variant: Variant) -> bytes:
    """Compile in a child process, unless Python is embedded in another program and cannot start one."""
    if find_spec("numba") is None:
        raise ImportError("Numba cannot be imported")
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return _compiled_here(variant, has_fast_deposit())
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-"],
            input=_CHILD.format(
                path=list(map(str, sys.path)), variant=variant, fast_deposit=has_fast_deposit()
            ).encode(),
            capture_output=True,
            env={name: value for name, value in os.environ.items() if name not in _PROCESSOR_SETTINGS},
            # Ctrl-C is for the parent, which would take the child's death for a broken Numba.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return _compiled_here(variant, has_fast_deposit())
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RuntimeError(last_words or f"Numba's process ended with status {child.returncode}")
    return bytes.fromhex(child.stdout.split()[-1].decode())


def entry_name(variant: Variant) -> str:
    """The name of the variant's machine code in the cache."""
    processor = llvm.get_process_triple(), llvm.get_host_cpu_name(), _features(), has_fast_deposit()
    return f"placer-{cache.digest(variant, _versions(), processor, cache.source_digest(*_SOURCE))}.o"


@functools.cache
def _versions() -> tuple[str, str]:
    return version("numba"), version("llvmlite")


def object_code(variant: Variant) -> bytes:
    if (code := cache.read_entry(entry_name(variant))) is None:
        cache.write_entry(entry_name(variant), code := _compiled(variant))
    return code


def register(variant: Variant) -> None:
    """Make `variant.name` a target that XLA can call."""
    import jax  # The child process has no use for it.

    with _loading.setdefault(variant, threading.Lock()):
        if variant in _loaded:
            return
        code = object_code(variant)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        if not (address := engine.get_function_address(_ENTRY)):
            raise RuntimeError("LLVM could not load the machine code")
        function = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p)(address)
        jax.ffi.register_ffi_target(variant.name, jax.ffi.pycapsule(function), platform="cpu")
        _loaded[variant] = engine, code


def loaded_digest(variant: Variant) -> bytes:
    """A digest of the code that `register` loaded."""
    return hashlib.sha256(_loaded[variant][1]).digest()
