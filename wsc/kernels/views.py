"""The lists of a sparse matrix as array views, for kernels.

A slice would clamp both of its ends on every use, and a function compiled without Numba's runtime
cannot return one. These three build the view from the offsets as they are, which `Instance` has
validated.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from wsc.arrays import Matrix


def _view(context: Any, builder: Any, kinds: Any, start: Any, items: Any, row: Any) -> Any:
    start_kind, items_kind, row_kind = kinds
    offsets = context.make_array(start_kind)(context, builder, start).data
    row = context.cast(builder, row, row_kind, types.intp)
    first, last = (
        context.cast(builder, builder.load(builder.gep(offsets, [at])), start_kind.dtype, types.intp)
        for at in (row, builder.add(row, row.type(1)))
    )
    view = context.make_array(items_kind)(context, builder, items)
    view.data = builder.gep(view.data, [first])
    view.nitems = builder.sub(last, first)
    view.shape = builder.insert_value(view.shape, view.nitems, 0)
    return view._getvalue()


def _of_matrix(matrix: Any, row: Any, start_field: str) -> Any:
    at = Matrix._fields.index(start_field)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        start, items = (builder.extract_value(arguments[0], field) for field in (at, at + 1))
        return _view(context, builder, (matrix[at], matrix[at + 1], row), start, items, arguments[1])

    return matrix[at + 1](matrix, row), generate


@intrinsic
def list_at(_: Any, start: Any, items: Any, row: Any) -> Any:
    """list_at(start, items, row): `items[start[row] : start[row + 1]]`."""
    return items(start, items, row), lambda context, builder, call, values: _view(context, builder, call.args, *values)


@intrinsic
def elements_of(_: Any, matrix: Any, j: Any) -> Any:
    """elements_of(matrix, j): the elements of set j."""
    return _of_matrix(matrix, j, "set_start")


@intrinsic
def sets_of(_: Any, matrix: Any, e: Any) -> Any:
    """sets_of(matrix, e): the sets that hold element e."""
    return _of_matrix(matrix, e, "element_start")
