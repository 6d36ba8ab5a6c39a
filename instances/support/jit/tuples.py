"""Named tuples that kernels get by reference.

Numba passes a tuple by value, at seven words an array. With a search's state that is hundreds of arguments in each
call, and LLVM spends most of its time on them. Here a tuple is laid out once, on entry from Python, and is a pointer.
"""

import hashlib
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.core.datamodel.models import PrimitiveModel

_WORD = ir.IntType(64)
# The words of Numba's array structure.
_ITEMS, _DATA, _SHAPE = 2, 4, 5


class TupleReference(types.NamedTuple):  # type: ignore[misc]
    """Its fields can be read by name, by a constant index, or by unpacking."""

    def __init__(self, fields: list[Any], kind: type) -> None:
        super().__init__(fields, kind)
        # Numba puts type names into every symbol and message.
        self.name = f"{kind.__name__}_{hashlib.sha256(repr((self.fields, self.name)).encode()).hexdigest()[:12]}"
        self.offsets = [0, *accumulate(map(_words, fields))]

    def can_convert_to(self, context: Any, other: Any) -> None:
        return None

    def unify(self, context: Any, other: Any) -> None:
        return None

    def __unliteral__(self) -> "TupleReference":
        return self


def by_reference(kind: Any) -> Any:
    """The type that a kernel sees for an argument of this type."""
    if isinstance(kind, types.BaseNamedTuple):
        fields = [by_reference(field) for field in kind]
        if all(map(_words, fields)):
            return TupleReference(fields, kind.instance_class)
    return kind


def _words(kind: Any) -> int:
    """The room that a field takes, or 0 if it is of a kind that keeps its tuple passed by value."""
    if isinstance(kind, TupleReference):
        return int(kind.offsets[-1])
    if isinstance(kind, types.Array):
        return int(_SHAPE + 2 * kind.ndim)
    if isinstance(kind, types.UniTuple) and isinstance(kind.dtype, types.Integer | types.Float):
        return len(kind)
    return int(isinstance(kind, types.Integer | types.Float | types.Boolean | types.Record | types.NoneType))


@extending.register_model(TupleReference)  # type: ignore[untyped-decorator]
def _model(manager: Any, kind: TupleReference) -> Any:
    return PrimitiveModel(manager, kind, _WORD.as_pointer())


@extending.unbox(TupleReference)  # type: ignore[untyped-decorator]
def _unbox(kind: TupleReference, given: Any, entry: Any) -> Any:
    builder, failed, cleanups = entry.builder, cgutils.false_bit, []
    start = cgutils.alloca_once(builder, _WORD, size=kind.offsets[-1])
    for field, item, offset in _leaves(kind, given, 0, entry.pyapi):
        place = builder.gep(start, [_WORD(offset)])
        if isinstance(field, types.Array):
            status = entry.pyapi.numba_array_adaptor(item, builder.bitcast(place, cgutils.voidptr_t))
            failed = builder.or_(failed, cgutils.is_not_null(builder, status))
        else:
            native = entry.unbox(field, item)
            builder.store(native.value, builder.bitcast(place, native.value.type.as_pointer()))
            failed = builder.or_(failed, native.is_error)
            cleanups += [native.cleanup] if native.cleanup else []
    return extending.NativeValue(start, is_error=failed, cleanup=lambda: [cleanup() for cleanup in cleanups])


def _leaves(kind: TupleReference, given: Any, start: int, python: Any) -> Iterator[tuple[Any, Any, int]]:
    for index, field in enumerate(kind):
        item, offset = python.tuple_getitem(given, index), start + kind.offsets[index]
        if isinstance(field, TupleReference):
            yield from _leaves(field, item, offset, python)
        else:
            yield field, item, offset


@extending.lower_getattr_generic(TupleReference)  # type: ignore[untyped-decorator]
def _by_name(context: Any, builder: Any, kind: TupleReference, start: Any, name: str) -> Any:
    return _field(context, builder, kind, start, kind.fields.index(name))


@extending.lower_builtin("static_getitem", TupleReference, types.IntegerLiteral)  # type: ignore[untyped-decorator]
def _by_index(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    return _field(context, builder, kind, arguments[0], arguments[1] % len(kind))


def _field(context: Any, builder: Any, kind: TupleReference, start: Any, index: int) -> Any:
    field, offset = kind[index], kind.offsets[index]

    def load(word: int, as_type: Any = _WORD) -> Any:
        place = builder.gep(start, [_WORD(offset + word)], inbounds=True)
        value = builder.load(builder.bitcast(place, as_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that it leaves loops
        return value

    if isinstance(field, TupleReference):
        return builder.gep(start, [_WORD(offset)], inbounds=True)
    layout = context.get_value_type(field)
    if not isinstance(field, types.Array):
        return load(0, layout)
    size = _WORD(context.get_abi_sizeof(context.get_data_type(field.dtype)))
    plain = field.ndim == 1 and field.layout == "C"
    array = layout([None, None, None, size, None, None, [size] * field.ndim])
    array = builder.insert_value(array, load(_DATA, layout.elements[_DATA]), _DATA)
    array = builder.insert_value(array, items := load(_ITEMS), _ITEMS)
    for axis in range(field.ndim):
        array = builder.insert_value(array, items if plain else load(_SHAPE + axis), [_SHAPE, axis])
        if not plain:
            array = builder.insert_value(array, load(_SHAPE + field.ndim + axis), [_SHAPE + 1, axis])
    return array
