"""Sums of products over the known cases, for the compiled fits.

Cases wait in a small batch and are added together, in explicit vectors: rows of a few dozen numbers are too short for
the compiler's own vectorising to pay.
"""

from importlib import import_module
from typing import Any

import numpy as np

from forecomb.core.arrays import Floats
from forecomb.core.compiled import Deferred

LANES = 8  # numbers in a vector; narrower processors split it
BATCH = 16  # cases; enough to spread the cost of reading and writing the sums


def padded_rows(rows: int, width: int) -> Floats:
    """Zeros, in rows of whole vectors that start on a cache line."""
    width = -(-width // LANES) * LANES
    space = np.zeros(rows * width + LANES)
    first = -space.ctypes.data // space.itemsize % LANES
    return space[first : first + rows * width].reshape(rows, width)


def _add_products(_: Any, target: Any, row: Any, scale: Any, start: Any, weights: Any, rows: Any, count: Any) -> Any:
    """`target[row] = scale * start[row] + sum(weights[k] * rows[k, row] * rows[k] for k in range(count))`.

    Only the upper triangle is sure to be filled. The three tables come from `padded_rows`, and are equally wide.
    A `scale` of 0 clears even what has overflowed.
    """
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils

    signature = types.void(target, types.intp, types.float64, start, weights, rows, types.intp)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        target, start, weights, rows = (
            context.make_array(signature.args[place])(context, builder, values[place]) for place in (0, 3, 4, 5)
        )
        row, scale, count = (values[place] for place in (1, 2, 6))
        vector, width = ir.VectorType(ir.DoubleType(), LANES), builder.extract_value(target.shape, 1)
        first_lane, fused = ir.VectorType(ir.IntType(32), LANES)(None), ("contract",)

        def cell(table: Any, row: Any, column: Any) -> Any:
            return builder.gep(table.data, [builder.add(builder.mul(row, width), column)])

        def times(number: Any, first: Any) -> Any:
            one = builder.insert_element(vector(None), number, width.type(0))
            numbers = builder.load(builder.bitcast(first, vector.as_pointer()), align=8)
            return builder.fmul(builder.shuffle_vector(one, one, first_lane), numbers, flags=fused)

        total, cleared = cgutils.alloca_once(builder, vector), builder.fcmp_ordered("==", scale, scale.type(0))
        diagonal = builder.and_(row, width.type(-LANES))
        with cgutils.for_range_slice(builder, diagonal, width, width.type(LANES)) as (column, _):
            builder.store(builder.select(cleared, vector(None), times(scale, cell(start, row, column))), total)
            with cgutils.for_range(builder, count) as loop:
                weight = builder.load(builder.gep(weights.data, [loop.index]))
                factor = builder.fmul(weight, builder.load(cell(rows, loop.index, row)))
                term = times(factor, cell(rows, loop.index, column))
                builder.store(builder.fadd(builder.load(total), term, flags=fused), total)
            result = builder.bitcast(cell(target, row, column), vector.as_pointer())
            builder.store(builder.load(total), result, align=8)

    return signature, generate


add_products = Deferred(lambda: import_module("numba.extending").intrinsic(_add_products))
