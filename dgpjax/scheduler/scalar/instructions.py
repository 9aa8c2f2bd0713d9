"""Processor instructions that Numba has no words for. They are LLVM's portable ones, but for `deposit`."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dgpjax.scheduler.scalar.language import BYTE, WORD

_BIT, _INT = ir.IntType(1), ir.IntType(32)
_BYTES = ir.VectorType(BYTE, 64)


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


@_instruction(types.none)
def zero_between(builder: Any, start: Any, end: Any) -> None:
    cgutils.memset(builder, start, builder.sub(builder.ptrtoint(end, WORD), builder.ptrtoint(start, WORD)), 0)


def _repeated(builder: Any, amount: Any, count: int = 64, kind: Any = BYTE) -> Any:
    first = builder.insert_element(ir.VectorType(kind, count)(None), builder.trunc(amount, kind), WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, count)(None))


def _as_mask(builder: Any, word: Any, count: int) -> Any:
    return builder.bitcast(builder.trunc(word, ir.IntType(count)), ir.VectorType(_BIT, count))


@_instruction(types.int64)
def bytes_below(builder: Any, table: Any, byte: Any, bound: Any) -> Any:
    """A bit for each of 64 bytes."""
    values = builder.load(_at(builder, table, byte, _BYTES), align=1)
    return builder.bitcast(builder.icmp_unsigned("<", values, _repeated(builder, bound)), WORD)


@_instruction(types.int64)
def quads_with_room(builder: Any, table: Any, byte: Any, needs: Any) -> Any:
    """A bit for each of 64 groups of four bytes, set where no byte is below its own of the four in `needs`."""
    as_bytes, as_quads = ir.VectorType(BYTE, 256), ir.VectorType(_INT, 64)
    free = builder.load(_at(builder, table, byte, as_bytes), align=1)
    needed = builder.bitcast(_repeated(builder, needs, 64, _INT), as_bytes)
    lacking = builder.bitcast(_call(builder, "llvm.usub.sat.v256i8", needed, free, result=as_bytes), as_quads)
    return builder.bitcast(builder.icmp_unsigned("==", lacking, as_quads(None)), WORD)


@intrinsic
def greatest_chosen(_: Any, table: Any, bits: Any, words: Any) -> Any:
    """The greatest of 0 and those of a table's entries whose bits are set in so many 32-bit words."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        width = table.stored.bitwidth
        kind = ir.VectorType(ir.IntType(width), 32)
        rows, masks = builder.bitcast(arguments[0], kind.as_pointer()), builder.bitcast(arguments[1], _INT.as_pointer())
        most = cgutils.alloca_once_value(builder, kind(None))
        builder.store(kind(None), most)
        with cgutils.for_range(builder, arguments[2]) as loop:
            mask = builder.bitcast(builder.load(builder.gep(masks, [loop.index])), ir.VectorType(_BIT, 32))
            chosen = builder.select(mask, builder.load(builder.gep(rows, [loop.index]), align=1), kind(None))
            builder.store(_call(builder, f"llvm.umax.v32i{width}", builder.load(most), chosen, result=kind), most)
        name = f"llvm.vector.reduce.umax.v32i{width}"
        return builder.zext(_call(builder, name, builder.load(most), result=kind.element), WORD)

    return types.int64(table, bits, words), lower


@_instruction(types.int64)
def raised_quad(builder: Any, quad: Any, by: Any, limits: Any) -> Any:
    """Each of four bytes that is not 0, plus its entry of the 32-bit table `by`, up to its entry of `limits`."""
    four, wide = ir.VectorType(BYTE, 4), ir.VectorType(_INT, 4)
    amounts = builder.zext(builder.bitcast(builder.trunc(quad, _INT), four), wide)
    more, most = (builder.load(_at(builder, table, WORD(0), wide), align=4) for table in (by, limits))
    raised = _call(builder, "llvm.smin.v4i32", builder.add(amounts, more), most, result=wide)
    raised = builder.select(builder.icmp_unsigned("==", amounts, wide(None)), amounts, raised)
    return builder.zext(builder.bitcast(builder.trunc(raised, four), _INT), WORD)


@_instruction(types.int64)
def least_changed_byte(builder: Any, table: Any, original: Any, byte: Any, where: Any) -> Any:
    """Of those of 64 bytes whose bit is set, the least that differs from the original's, or 255 if none does."""
    now, before = (builder.load(_at(builder, each, byte, _BYTES), align=1) for each in (table, original))
    counts = builder.and_(builder.icmp_unsigned("!=", now, before), _as_mask(builder, where, 64))
    changed = builder.select(counts, now, _repeated(builder, WORD(255)))
    return builder.zext(_call(builder, "llvm.vector.reduce.umin.v64i8", changed, result=BYTE), WORD)


def _subtracting(count: int, entry: Any) -> Any:
    def subtract(builder: Any, table: Any, byte: Any, amount: Any, where: Any) -> None:
        """From those of `count` entries whose bit is set."""
        kind = ir.VectorType(entry, count)
        amounts = builder.and_(
            builder.sext(_as_mask(builder, where, count), kind), _repeated(builder, amount, count, entry)
        )
        address = _at(builder, table, byte, kind)
        builder.store(builder.sub(builder.load(address, align=1), amounts), address, align=1)

    return _instruction(types.none)(subtract)


subtract_from_32_bytes, subtract_from_64_bytes = _subtracting(32, BYTE), _subtracting(64, BYTE)
subtract_from_quads = _subtracting(16, _INT)
