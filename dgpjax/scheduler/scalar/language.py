"""The little of Numba that the loop is written in: tables behind bare pointers, and one `call` that holds them all.

Numba's own arrays bring reference counts, checks for negative indices and seven words an argument, which slow both
the loop and its compilation. Here every integer is 64 bits wide once it is read, so each function is compiled once.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    overload,
    register_jitable,
    register_model,
    type_callable,
)

from dgpjax.scheduler.scalar.signature import NUMBERS, VIEWS, Variant, operands, results

Call = Any
"""In compiled code: the numbers and buffers of `signature`, and as constants the traits of the variant."""
Table = Any

WORD, BYTE = ir.IntType(64), ir.IntType(8)
OPTIONS: Any = {
    "_nrt": False,
    "error_model": "numpy",
    "_dbg_optnone": True,
    "no_rewrites": True,
    "no_cfunc_wrapper": True,
}
"""Numba would optimise each function again inside every caller, which takes a minute. `machine_code` does it once."""
compiled = register_jitable(**OPTIONS)


class TableType(types.Type):
    def __init__(self, dtype: type) -> None:
        self.stored = from_dtype(np.dtype(dtype))
        self.read = types.int64 if isinstance(self.stored, types.Integer) else self.stored
        super().__init__(f"Table[{self.stored}]")


class CallType(types.Type):
    """A pointer to one word for each of `fields`."""

    def __init__(self, variant: Variant, fast_deposit: bool) -> None:
        self.variant = variant
        self.constants = variant._asdict() | {"fast_deposit": fast_deposit}
        tables = {name: TableType(dtype) for name, dtype in (operands(variant) | results(variant)).items()}
        self.fields = dict.fromkeys(NUMBERS, types.int64) | tables
        self.fields |= {view: tables[whole] for view, whole in VIEWS.items() if whole in tables}
        super().__init__(f"Call[{variant.name}_{fast_deposit}]")


register_model(TableType)(models.OpaqueModel)
register_model(CallType)(models.OpaqueModel)


@infer_getattr
class _CallFields(AttributeTemplate):
    key = CallType

    def generic_resolve(self, call: CallType, name: str) -> Any:  # type: ignore[override]
        return types.int64 if name in call.constants else call.fields.get(name)


@lower_getattr_generic(CallType)
def _read_field(context: Any, builder: Any, call: CallType, value: Any, name: str) -> Any:
    if name in call.constants:
        return WORD(int(call.constants[name]))
    return builder.load(field_address(context, builder, call, value, name))


@lower_setattr_generic(CallType)
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    call, given = signature.args
    value = context.cast(builder, arguments[1], given, call.fields[name])
    builder.store(value, field_address(context, builder, call, arguments[0], name))


def field_address(context: Any, builder: Any, call: CallType, value: Any, name: str) -> Any:
    word = builder.gep(builder.bitcast(value, WORD.as_pointer()), [WORD(list(call.fields).index(name))])
    return builder.bitcast(word, context.get_value_type(call.fields[name]).as_pointer())


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, index = signature.args[:2]
    first = builder.bitcast(arguments[0], context.get_value_type(table.stored).as_pointer())
    return builder.gep(first, [context.cast(builder, arguments[1], index, types.int64)], inbounds=True)


@type_callable(operator.getitem)
def _type_read(_: Any) -> Any:
    return lambda table, index: table.read if isinstance(table, TableType) else None


@type_callable(operator.setitem)
def _type_write(_: Any) -> Any:
    return lambda table, index, value: types.none if isinstance(table, TableType) else None


@type_callable(operator.add)
def _type_rest(_: Any) -> Any:
    return lambda table, index: table if isinstance(table, TableType) else None


@lower_builtin(operator.add, TableType, types.Integer)
def _rest(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """As in C, `table + index` is the table from that entry on."""
    return builder.bitcast(_element(context, builder, signature, arguments), BYTE.as_pointer())


@lower_builtin(operator.getitem, TableType, types.Integer)
def _read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = signature.args[0]
    return context.cast(
        builder, builder.load(_element(context, builder, signature, arguments)), table.stored, table.read
    )


@lower_builtin(operator.setitem, TableType, types.Integer, types.Number)
def _write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, _, given = signature.args
    value = context.cast(builder, arguments[2], given, table.stored)
    builder.store(value, _element(context, builder, signature, arguments))
    return context.get_dummy_value()


def by_variant(choose: Callable[[Variant], Callable[..., Any]]) -> Callable[..., Any]:
    """A function of (call, ...) that is `choose(variant)`. What is not chosen is not compiled."""

    def chosen(*arguments: Any) -> Any:
        raise NotImplementedError("only compiled code can call this")

    overload(chosen, jit_options=OPTIONS, strict=False)(lambda call, *_: choose(call.variant))
    return chosen
