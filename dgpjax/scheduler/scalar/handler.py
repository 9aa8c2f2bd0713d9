"""The loop as a handler of XLA's foreign function interface, whose structs are those of xla/ffi/api/c_api.h."""

from typing import Any

from llvmlite import ir
from numba import cfunc, types
from numba.core import cgutils
from numba.extending import intrinsic

from dgpjax.scheduler.scalar.lanes import schedule_lanes
from dgpjax.scheduler.scalar.language import BYTE, OPTIONS, WORD, CallType, field_address
from dgpjax.scheduler.scalar.managers.lanes import manage_lanes
from dgpjax.scheduler.scalar.signature import NUMBERS, Variant, operands, results

_INT, _POINTER = ir.IntType(32), BYTE.as_pointer()

# Offsets in bytes. XLA only ever adds to the ends of these structs, and refuses a version that it no longer serves.
_FRAME_EXTENSION, _FRAME_OPERANDS, _FRAME_RESULTS = 8, 72, 112
_EXTENSION_TYPE, _EXTENSION_METADATA, _METADATA_QUERY = 8, 24, 1
_BUFFER_DATA = 24
_METADATA = {24: 0, 28: 3, 32: 0}  # the interface's major and minor version, and no traits


def _member(builder: Any, struct: Any, offset: int, kind: Any = _POINTER) -> Any:
    return builder.bitcast(builder.gep(struct, [WORD(offset)]), kind.as_pointer())


def _read(builder: Any, struct: Any, offset: int, kind: Any = _POINTER) -> Any:
    return builder.load(_member(builder, struct, offset, kind))


@intrinsic
def _answered_query(_: Any, frame: Any) -> Any:
    """XLA first calls a handler only to ask for its version."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        answered = cgutils.alloca_once_value(builder, cgutils.false_bit)
        extension = _read(builder, arguments[0], _FRAME_EXTENSION)
        with builder.if_then(cgutils.is_not_null(builder, extension)):
            kind = _read(builder, extension, _EXTENSION_TYPE, _INT)
            with builder.if_then(builder.icmp_signed("==", kind, _INT(_METADATA_QUERY))):
                metadata = _read(builder, extension, _EXTENSION_METADATA)
                for offset, value in _METADATA.items():
                    builder.store(_INT(value), _member(builder, metadata, offset, _INT))
                builder.store(cgutils.true_bit, answered)
        return builder.load(answered)

    return types.boolean(frame), lower


def _unpacking(kind: CallType) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def data(listed_at: int, nth: int) -> Any:
            return _read(builder, _read(builder, _read(builder, arguments[0], listed_at), 8 * nth), _BUFFER_DATA)

        call = builder.bitcast(cgutils.alloca_once(builder, ir.ArrayType(WORD, len(kind.fields))), _POINTER)
        numbers = data(_FRAME_OPERANDS, 0)
        values = {name: builder.zext(_read(builder, numbers, 4 * n, _INT), WORD) for n, name in enumerate(NUMBERS)}
        values |= {name: data(_FRAME_OPERANDS, n + 1) for n, name in enumerate(operands(kind.variant))}
        values |= {name: data(_FRAME_RESULTS, n) for n, name in enumerate(results(kind.variant))}
        for name, value in values.items():
            builder.store(value, field_address(context, builder, kind, call, name))
        return call

    return intrinsic(lambda _, frame: (kind(frame), lower))


def handler(variant: Variant, fast_deposit: bool) -> Any:
    """A C function from a call frame to an error, of which it has none."""
    unpacked, run = _unpacking(CallType(variant, fast_deposit)), manage_lanes if variant.managed else schedule_lanes

    def handle(frame: Any) -> int:
        if not _answered_query(frame):  # type: ignore[call-arg]
            run(unpacked(frame))
        return 0

    options: Any = {name: OPTIONS[name] for name in ("_nrt", "error_model", "_dbg_optnone")}
    return cfunc(types.intp(types.voidptr), **options)(handle)
