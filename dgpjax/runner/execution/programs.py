"""Kernels as compiled programs, one for each shape and device, kept in memory and in the cache folder.

The folder has two kinds of entry. An executable is stored under a digest of the traced program. Tracing a search takes
longer than running it on a small problem, so a shortcut leads there from the source code and the arguments' shapes.
JAX's own cache is not used, since it needs the trace, and with Zstandard it has no checksum.
"""

import ast
import os
import threading
import zlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import jax
import jaxlib
import numpy as np
from jax.experimental import serialize_executable

from dgpjax.formats import cache
from dgpjax.kernels.native import as_one_function
from dgpjax.scheduler.arrays import Shape
from dgpjax.scheduler.serial import prepare

Kernel = Callable[..., Any]
TRACED_LAYERS = ("model", "formats", "bounds", "kernels", "scheduler", "simulation", "runner", "search", "experiments")
"""Kernels live in these folders, and import from no others."""
_CPU_OPTIONS = {
    # XLA would hand sums over some thousand numbers to a library, which a native function cannot call.
    "xla_cpu_experimental_ynn_fusion_type": "",
    # It is only a preference, which processors without AVX-512 ignore.
    "xla_cpu_prefer_vector_width": 512,
}
_programs: dict[Hashable, Any] = {}
_compiling: dict[Hashable, threading.Lock] = {}
_in_the_compiler: list[Any] = []


class Arguments(NamedTuple):
    """A kernel is called as `kernel(*own, *shared)`. In the wide layout, `own` has a first axis of jobs."""

    own: tuple
    """The first is the problem's arrays."""
    shared: tuple


def program_of(kernel: Kernel, arguments: Arguments, native: bool) -> Kernel:
    """`kernel` as a function of the leaves of its arguments, whose first result is the leaves of its output."""
    structure, wide = jax.tree.structure(arguments), arguments.own[0].shape.wide

    def flat(*arguments: Any) -> list:
        return jax.tree.leaves(kernel(*arguments))

    def program(*leaves: Any) -> Any:
        own, shared = jax.tree.unflatten(structure, leaves)
        if wide:
            return jax.vmap(lambda own: flat(*own, *shared))(own), None
        return as_one_function(flat)(*own, *shared) if native else (flat(*own, *shared), None)

    program.__name__ = kernel.__name__
    return program


def _is_64_bit(shapes: Sequence[Shape]) -> bool:
    return any(shape.large_money for shape in shapes)


@contextmanager
def our_settings(*shapes: Shape) -> Iterator[None]:
    """Set JAX up as the kernels for these shapes need it. The program that calls us may have other settings."""
    with (
        jax.enable_x64(_is_64_bit(shapes)),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
        jax.transfer_guard("allow"),
        jax.disable_jit(False),
    ):
        try:
            yield
        except jax.errors.JaxRuntimeError as error:
            if "RESOURCE_EXHAUSTED" in str(error):
                raise MemoryError(str(error)) from None
            raise


def compiled_in_place(kernel: Kernel, arguments: Arguments, device: Any, native: bool = False) -> Callable[[], list]:
    """`kernel`, ready to run on these arguments. The leaves of its output stay on the device.

    On a CPU it becomes one native function if it uses the gap lists, or if `native` says that it uses no placer.
    """
    leaves, structure = jax.tree.flatten(arguments)
    shape, types = arguments.own[0].shape, tuple((leaf.shape, leaf.dtype) for leaf in leaves)

    def build() -> Any:
        on_cpu = device.platform == "cpu"
        program = program_of(kernel, arguments, on_cpu and (native or shape.placer == "gaps"))
        like = tuple(jax.ShapeDtypeStruct(*kind) for kind in types)
        options = _CPU_OPTIONS if on_cpu and not shape.wide else None
        with our_settings(shape):
            prepare(shape)
            return _executable(program, like, device, options, _shortcut(kernel, device, structure, types, native))

    executable = _once((kernel, structure, types, device, native), build)

    def run() -> list[Any]:
        with our_settings(shape):
            return jax.block_until_ready(executable(*leaves)[0]) if shape.wide else executable(*leaves)[0]

    return run


def compiled(kernel: Kernel, arguments: Arguments, device: Any, native: bool = False) -> Callable[[], list[np.ndarray]]:
    """`kernel`, ready to run on these arguments and to bring the leaves of its output to the host."""
    in_place = compiled_in_place(kernel, arguments, device, native)

    def run() -> list[np.ndarray]:
        with jax.transfer_guard("allow"):
            return [np.asarray(leaf) for leaf in in_place()]

    return run


def run(kernel: Kernel, device: Any, shapes: Sequence[Shape], *arguments: Any, native: bool = False) -> Any:
    """Call any kernel on any trees of arrays, and bring its output to the host.

    `shapes` are those of the problems that it schedules, if any. With `native`, a CPU runs it as one native function.
    A kernel that returns records, and not just tuples, lists and dicts, has no shortcut, so each process traces it.
    """
    leaves, structure = jax.tree.flatten(arguments)
    native = native and device.platform == "cpu"
    signature = structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves), native, _is_64_bit(shapes)

    def program(*arguments: Any) -> Any:
        return as_one_function(kernel)(*arguments) if native else (kernel(*arguments), None)

    def build() -> Any:
        program.__name__, options = kernel.__name__, _CPU_OPTIONS if native else None
        for shape in shapes:
            prepare(shape)
        return _executable(program, arguments, device, options, _shortcut(kernel, device, *signature))

    with our_settings(*shapes):
        return jax.device_get(_once((kernel, device, signature), build)(*arguments)[0])


def program_count() -> int:
    """How many programs this process has compiled or loaded."""
    return len(_programs)


def is_compiling() -> bool:
    """Whether XLA is compiling for some thread. It needs no interpreter for that, so others can use the time."""
    return bool(_in_the_compiler)


def _once(key: Hashable, build: Callable[[], Any]) -> Any:
    """Threads that need the same program wait for the first, and different programs compile side by side."""
    if (program := _programs.get(key)) is None:
        with _compiling.setdefault(key, threading.Lock()):
            if (program := _programs.get(key)) is None:
                program = _programs[key] = build()
    return program


def _compiler(device: Any) -> tuple:
    """All that decides what a traced program is compiled to. The cache folder is already for one processor."""
    versions = jax.__version__, jaxlib.__version__, device.client.platform_version
    return *versions, device.platform, device.device_kind, device.id, os.environ.get("XLA_FLAGS")


def _shortcut(kernel: Kernel, device: Any, *signature: Any) -> str | None:
    """The name of a kernel's shortcut, or None if its trace may depend on more than our source and `signature`."""
    package, _, module = kernel.__module__.partition(".")
    is_ours = package == "dgpjax" and module.partition(".")[0] in TRACED_LAYERS and "<" not in kernel.__qualname__
    if not (is_ours and cache.cache_folder()):
        return None
    source = cache.source_digest(*(f"{layer}/**/*.py" for layer in TRACED_LAYERS))
    generator = jax.config.values["jax_default_prng_impl"], jax.config.values.get("jax_threefry_partitionable")
    key = cache.digest(source, module, kernel.__qualname__, _compiler(device), generator, signature)
    return f"{kernel.__name__}-{key}.shortcut"


def _executable(program: Kernel, arguments: tuple, device: Any, options: dict | None, shortcut: str | None) -> Any:
    """Load `program` by its shortcut, or else trace it and load it by its trace, or else compile it."""
    inputs = jax.tree.structure((arguments, {}))
    if shortcut and (content := cache.read_entry(shortcut)):
        name, outputs = ast.literal_eval(content.decode())
        if executable := _loaded(name, inputs, jax.tree.structure(outputs), device):
            return executable
    sharding = jax.sharding.make_single_device_sharding(device)
    with jax.default_device(device):
        # With the unused arguments left out, two programs that read different ones could have the same text.
        lowered = jax.jit(program, in_shardings=sharding, out_shardings=sharding, keep_unused=True).lower(*arguments)
    if not cache.cache_folder():
        return _compile(lowered, options)
    key = cache.digest(lowered.as_text(), _compiler(device), options)
    name = f"{program.__name__.strip('<>')}-{key}.xla"
    if not (executable := _loaded(name, inputs, lowered.out_tree, device)):
        executable = _compile(lowered, options)
        if jax.config.values["jax_compilation_cache_dir"]:
            return executable  # It may come from the caller's cache, and XLA saves a loaded one without its code.
        with suppress(ValueError, NotImplementedError, jax.errors.JaxRuntimeError):  # Some back ends cannot save one.
            cache.write_entry(name, zlib.compress(serialize_executable.serialize(executable)[0], 1))
    nesting: Any = lowered.out_tree
    entry = repr((name, nesting.unflatten([0] * nesting.num_leaves)))
    if shortcut and _is_literal(entry):
        cache.write_entry(shortcut, entry.encode())
    return executable


def _compile(lowered: Any, options: dict | None) -> Any:
    _in_the_compiler.append(lowered)
    try:
        return lowered.compile(options)
    finally:
        _in_the_compiler.remove(lowered)


def _is_literal(text: str) -> bool:
    try:
        ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return False
    return True


def _loaded(name: str, inputs: Any, outputs: Any, device: Any) -> Any:
    if content := cache.read_entry(name):
        with suppress(Exception):  # A runtime may refuse an intact entry in many ways, as after a driver's update.
            content = zlib.decompress(content)
            return serialize_executable.deserialize_and_load(content, inputs, outputs, device.client, [device])
    return None
