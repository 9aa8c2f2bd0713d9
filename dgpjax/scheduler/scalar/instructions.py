"""Processor instructions that Numba has no words for. They are LLVM's portable ones, but for `deposit`."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dgpjax.scheduler.scalar.language import BYTE, WORD

_BIT, _INT = ir.IntType(1), ir.IntType(32)
_BYTES, _BITS = ir.VectorType(BYTE, 64), ir.VectorType(_BIT, 64)


def _instruction(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Makes `emit(builder, ...)` a function for compiled code. Integers arrive 64 bits wide, and tables as bytes."""

    def define(emit: Callable[..., Any]) -> Any:
        def typed(_: Any, *given: Any) -> Any:
            def lower(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
                values = (
                    context.cast(builder, value, kind, types.int64) if isinstance(kind, types.Integer) else value
                    for value, kind in zip(cgutils.unpack_tuple(builder, packed[0]), given, strict=True)
                )
                value = emit(builder, *values)
                return context.get_dummy_value() if value is None else value

            return result(types.StarArgTuple.from_types(given)), lower

        typed.__name__ = emit.__name__
        return intrinsic(typed)

    return define


def _call(builder: Any, name: str, *arguments: Any, result: Any = WORD) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@_instruction(types.int64)
def select(builder: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """A conditional move, which LLVM may not turn into a branch."""
    value = builder.select(condition, if_true, if_false)
    value.set_metadata("unpredictable", builder.module.add_metadata([]))
    return value


@_instruction(types.int64)
def lesser(builder: Any, one: Any, other: Any) -> Any:
    return _call(builder, "llvm.smin.i64", one, other)


@_instruction(types.int64)
def greater(builder: Any, one: Any, other: Any) -> Any:
    return _call(builder, "llvm.smax.i64", one, other)


@_instruction(types.int64)
def count_bits(builder: Any, word: Any) -> Any:
    return builder.ctpop(word)


@_instruction(types.int64)
def lowest_bit(builder: Any, word: Any) -> Any:
    """Its number, or 64 if there is none."""
    return builder.cttz(word, _BIT(0))


@_instruction(types.int64)
def bit_length(builder: Any, word: Any) -> Any:
    return builder.sub(WORD(64), builder.ctlz(word, _BIT(0)))


@_instruction(types.int64)
def shifted_down(builder: Any, word: Any, places: Any) -> Any:
    """Zeros come in from above."""
    return builder.lshr(word, places)


@_instruction(types.int64)
def deposit(builder: Any, bits: Any, mask: Any) -> Any:
    """x86's pdep."""
    return _call(builder, "llvm.x86.bmi.pdep.64", bits, mask)


@_instruction(types.float32)
def as_float(builder: Any, number: Any) -> Any:
    return builder.sitofp(number, ir.FloatType())


@_instruction(types.int64)
def bits_of(builder: Any, number: Any) -> Any:
    return builder.zext(builder.bitcast(number, _INT), WORD)


@_instruction(types.float32)
def weighted(builder: Any, total: Any, weights: Any, first: Any, values: Any) -> Any:
    """`total` plus, one by one, each of a tuple of integers times `weights[first]`, `weights[first + 1]` and so on."""
    for nth, value in enumerate(cgutils.unpack_tuple(builder, values)):
        place = builder.gep(builder.bitcast(weights, total.type.as_pointer()), [builder.add(first, WORD(nth))])
        total = builder.fadd(total, builder.fmul(builder.sitofp(value, total.type), builder.load(place)))
    return total


@_instruction(types.none)
def write_all(builder: Any, table: Any, first: Any, values: Any) -> None:
    """A tuple of integers, into a table of 32 bits each."""
    for nth, value in enumerate(cgutils.unpack_tuple(builder, values)):
        place = builder.gep(builder.bitcast(table, _INT.as_pointer()), [builder.add(first, WORD(nth))])
        builder.store(builder.trunc(value, _INT), place)


def _at(builder: Any, table: Any, byte: Any, kind: Any = BYTE) -> Any:
    return builder.bitcast(builder.gep(table, [byte]), kind.as_pointer())


@_instruction(types.int64)
def read_word(builder: Any, table: Any, byte: Any) -> Any:
    return builder.load(_at(builder, table, byte, WORD), align=1)


@_instruction(types.none)
def write_word(builder: Any, table: Any, byte: Any, word: Any) -> None:
    builder.store(word, _at(builder, table, byte, WORD), align=1)


@_instruction(types.none)
def copy_bytes(builder: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> None:
    """The two ranges may overlap."""
    cgutils.raw_memmove(builder, _at(builder, target, to), _at(builder, source, start), count, 1)


def _repeated(builder: Any, amount: Any) -> Any:
    first = builder.insert_element(_BYTES(None), builder.trunc(amount, BYTE), WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, 64)(None))


@_instruction(types.int64)
def bytes_below(builder: Any, table: Any, byte: Any, bound: Any) -> Any:
    """A bit for each of 64 signed bytes."""
    values = builder.load(_at(builder, table, byte, _BYTES), align=1)
    return builder.bitcast(builder.icmp_signed("<", values, _repeated(builder, bound)), WORD)


@_instruction(types.int64)
def least_changed_byte(builder: Any, table: Any, original: Any, byte: Any) -> Any:
    """The least of 64 signed bytes that differ from the original's, or 127 if none does."""
    now, before = (builder.load(_at(builder, each, byte, _BYTES), align=1) for each in (table, original))
    changed = builder.select(builder.icmp_signed("!=", now, before), now, _repeated(builder, WORD(127)))
    return builder.sext(_call(builder, "llvm.vector.reduce.smin.v64i8", changed, result=BYTE), WORD)


@_instruction(types.none)
def subtract_from_bytes(builder: Any, table: Any, byte: Any, amount: Any, where: Any) -> None:
    """From those of 64 bytes whose bit is set."""
    address = _at(builder, table, byte, _BYTES)
    amounts = builder.and_(builder.sext(builder.bitcast(where, _BITS), _BYTES), _repeated(builder, amount))
    builder.store(builder.sub(builder.load(address, align=1), amounts), address, align=1)
