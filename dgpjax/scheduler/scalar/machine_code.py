"""Compiling a variant of the loop, keeping its machine code, and making it known to XLA.

Numba's own cache writes beside the source, unpickles what it finds, and still takes a second to start. An object file
needs only LLVM's loader.
"""

import ctypes
import hashlib
import threading
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
from llvmlite import binding as llvm

from dgpjax.formats.atomic import write_atomically
from dgpjax.model.errors import StorageError
from dgpjax.scheduler.scalar.signature import Variant
from dgpjax.scheduler.table_shape import PROFILES

_ENTRY = "dgpjax_handle"
_DIGEST_BYTES = 32
_SOURCE = (
    "scheduler/scalar/*.py",
    "scheduler/strategies.py",
    "scheduler/table_shape.py",
    "scheduler/scalar/managers/*.py",
    "scheduler/manager_columns.py",
    "model/features.py",
)
_SLOW_DEPOSIT = ("bdver4", "znver1", "znver2")  # these take hundreds of cycles for pdep

_loaded: dict[Variant, Any] = {}
"""The owners of the code, which must last as long as the process."""
_loading = threading.Lock()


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


def _compiled(variant: Variant) -> bytes:
    from dgpjax.scheduler.scalar.handler import handler

    function = handler(variant, has_fast_deposit())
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


def _key(variant: Variant) -> bytes:
    traits = variant.name, version("numba"), version("llvmlite"), llvm.get_host_cpu_name(), has_fast_deposit()
    digest = hashlib.sha256(f"{traits} {llvm.get_process_triple()} {_features()}".encode())
    for pattern in _SOURCE:
        for path in sorted(Path(__file__).parents[2].glob(pattern)):
            digest.update(path.read_bytes())
    return digest.digest()


def object_code(variant: Variant, cache: Path | None) -> bytes:
    """From `cache` if it is there and whole."""
    if cache is None:
        return _compiled(variant)
    key = _key(variant)
    path = cache / f"placer-{key.hex()}"
    with suppress(OSError):
        content = path.read_bytes()
        if content[:_DIGEST_BYTES] == hashlib.sha256(key + content[_DIGEST_BYTES:]).digest():
            return content[_DIGEST_BYTES:]
    code = _compiled(variant)
    with suppress(StorageError):
        write_atomically(path, hashlib.sha256(key + code).digest() + code, durable=False)
    return code


def register(variant: Variant, cache: Path | None) -> None:
    """Make `variant.name` a target that XLA can call."""
    with _loading:
        if variant in _loaded:
            return
        code = object_code(variant, cache)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        function = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p)(engine.get_function_address(_ENTRY))
        jax.ffi.register_ffi_target(variant.name, jax.ffi.pycapsule(function), platform="cpu")
        _loaded[variant] = engine, code
