"""Sparse relations, and the hash joins and projections that build a join tree from them."""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import HASH_MULTIPLIER, i32, i64, u64
from cython.cimports.variantry.solver.kernel.trees.join_tree import Node
from cython.cimports.variantry.solver.kernel.trees.relations import CELLS_PER_ROW, Relation

MOST_ROWS = cython.declare(i64, 2**30)
"""Rows are numbered in 32 bits, with a sign."""


def column_of(scope: cython.pointer[vector[i32]], var: i32) -> i32:
    for column in range(scope.size()):
        if scope[0][column] == var:
            return column
    return -1


def hash_row(row: cython.pointer[i32], columns: cython.pointer[vector[i32]]) -> u64:
    code: u64 = 0
    for column in columns[0]:
        code = (code + row[column] + 1) * HASH_MULTIPLIER
    return code >> 32  # A product's high bits are its best mixed.


def agree(
    one: cython.pointer[i32],
    its: cython.pointer[vector[i32]],
    other: cython.pointer[i32],
    theirs: cython.pointer[vector[i32]],
) -> bool:
    for place in range(its.size()):  # noqa: SIM110 - no generators without the GIL
        if one[its[0][place]] != other[theirs[0][place]]:
            return False
    return True


def table_size(count: i64) -> i64:
    """A power of two, such that a hash table of so many rows is at most half full."""
    size: i64 = 4
    while size < 2 * count:
        size *= 2
    return size


def find(
    slots: cython.pointer[vector[i32]],
    known: cython.pointer[Relation],
    known_columns: cython.pointer[vector[i32]],
    row: cython.pointer[i32],
    columns: cython.pointer[vector[i32]],
) -> i64:
    """In a hash table of the rows of `known`: the slot of one that agrees, or an empty slot."""
    mask: i64 = slots.size() - 1
    slot: i64 = hash_row(row, columns) & mask
    while slots[0][slot] >= 0:
        other = known.cells.data() + slots[0][slot] * known.scope.size()
        if agree(row, columns, other, known_columns):
            break
        slot = (slot + 1) & mask
    return slot


def shared_columns(
    one: cython.pointer[Relation],
    other: cython.pointer[Relation],
    its: cython.pointer[vector[i32]],
    theirs: cython.pointer[vector[i32]],
) -> i32:
    """For each variable that both have, append its column in `one` and its column in `other`."""
    for column in range(other.scope.size()):
        shared = column_of(cython.address(one.scope), other.scope[column])
        if shared >= 0:
            its.push_back(shared)
            theirs.push_back(column)
    return 0


def match_rows(
    outer: cython.pointer[Relation],
    inner: cython.pointer[Relation],
    outer_rows: cython.pointer[vector[i32]],
    inner_rows: cython.pointer[vector[i32]],
    most: u64,
) -> i32:
    """List the pairs of rows that agree on the shared variables. Return 0 past `most` pairs."""
    outer_keys = cython.declare(vector[i32])
    inner_keys = cython.declare(vector[i32])
    shared_columns(outer, inner, cython.address(outer_keys), cython.address(inner_keys))
    # The inner rows of one hash are a linked list, from `heads` along `chain`.
    mask = table_size(inner.count) - 1
    heads = cython.declare(vector[i32])
    chain = cython.declare(vector[i32])
    heads.resize(mask + 1, -1)
    chain.resize(inner.count)
    outer_width: i64 = outer.scope.size()
    inner_width: i64 = inner.scope.size()
    for row in range(inner.count - 1, -1, -1):
        slot = hash_row(inner.cells.data() + row * inner_width, cython.address(inner_keys)) & mask
        chain[row], heads[slot] = heads[slot], row
    for row in range(outer.count):
        cells = outer.cells.data() + row * outer_width
        match = heads[hash_row(cells, cython.address(outer_keys)) & mask]
        while match >= 0:
            theirs = inner.cells.data() + match * inner_width
            if agree(cells, cython.address(outer_keys), theirs, cython.address(inner_keys)):
                outer_rows.push_back(row)
                inner_rows.push_back(match)
            match = chain[match]
        if outer_rows.size() > most:
            return 0
    return 1


def join(
    outer: cython.pointer[Relation],
    inner: cython.pointer[Relation],
    result: cython.pointer[Relation],
    limit: i64,
) -> i32:
    """Join into an empty result. Return 0 if it would take more than `limit` cells.

    `inner` has at most a left child, and the two together at most two children.
    """
    extra = cython.declare(vector[i32])
    result.scope = outer.scope
    for column in range(inner.scope.size()):
        if column_of(cython.address(outer.scope), inner.scope[column]) < 0:
            extra.push_back(column)
            result.scope.push_back(inner.scope[column])
    # The pairs come first, so that a join that is too large is noticed before it is written.
    most: u64 = min(limit // cython.cast(i64, result.scope.size() + CELLS_PER_ROW), MOST_ROWS)
    outer_rows = cython.declare(vector[i32])
    inner_rows = cython.declare(vector[i32])
    if not match_rows(outer, inner, cython.address(outer_rows), cython.address(inner_rows), most):
        return 0
    outer_width: i64 = outer.scope.size()
    inner_width: i64 = inner.scope.size()
    result.count = outer_rows.size()
    result.cells.resize(result.count * result.scope.size())
    written = result.cells.data()
    for row in range(result.count):
        for place in range(outer_width):
            written[place] = outer.cells[outer_rows[row] * outer_width + place]
        written += outer_width
        for added in extra:
            written[0] = inner.cells[inner_rows[row] * inner_width + added]
            written += 1
    result.left_child, result.right_child = outer.left_child, outer.right_child
    if outer.left_child:
        for row in range(result.count):
            result.left.push_back(outer.left[outer_rows[row]])
    if outer.right_child:
        for row in range(result.count):
            result.right.push_back(outer.right[outer_rows[row]])
    # An inner relation with a child is that child's message, whose rows are its keys.
    if inner.left_child and outer.left_child:
        result.right_child = inner.left_child
        result.right.swap(inner_rows)
    elif inner.left_child:
        result.left_child = inner.left_child
        result.left.swap(inner_rows)
    return 1


def project(
    source: cython.pointer[Relation],
    columns: cython.pointer[vector[i32]],
    result: cython.pointer[Relation],
    keys: cython.pointer[vector[i32]],
) -> i32:
    """The distinct rows over some columns, and for each source row the one that it became."""
    width: i64 = columns.size()
    positions = cython.declare(vector[i32])
    for place in range(width):
        positions.push_back(place)
        result.scope.push_back(source.scope[columns[0][place]])
    slots = cython.declare(vector[i32])
    slots.resize(table_size(source.count), -1)
    keys.resize(source.count)
    result.count = result.left_child = result.right_child = 0
    for row in range(source.count):
        cells = source.cells.data() + row * source.scope.size()
        slot = find(cython.address(slots), result, cython.address(positions), cells, columns)
        if slots[slot] < 0:
            slots[slot] = result.count
            result.count += 1
            for column in columns[0]:
                result.cells.push_back(cells[column])
        keys[0][row] = slots[slot]
    return 0


def semi_join(target: cython.pointer[Relation], other: cython.pointer[Relation]) -> i32:
    """Drop the rows of `target` that agree with no row of `other`, if they share two variables."""
    its = cython.declare(vector[i32])
    theirs = cython.declare(vector[i32])
    target_keys, other_keys = cython.address(its), cython.address(theirs)
    shared_columns(target, other, target_keys, other_keys)
    if its.size() < 2:
        return 0
    width: i64 = target.scope.size()
    other_width: i64 = other.scope.size()
    slots = cython.declare(vector[i32])
    slots.resize(table_size(other.count), -1)
    for row in range(other.count):
        cells = other.cells.data() + row * other_width
        slot = find(cython.address(slots), other, other_keys, cells, other_keys)
        slots[slot] = row
    kept: i64 = 0
    for row in range(target.count):
        cells = target.cells.data() + row * width
        slot = find(cython.address(slots), other, other_keys, cells, target_keys)
        if slots[slot] >= 0:
            for place in range(width):
                target.cells[kept * width + place] = cells[place]
            if target.left_child:
                target.left[kept] = target.left[row]
            if target.right_child:
                target.right[kept] = target.right[row]
            kept += 1
    target.count = kept
    return 0


def seal(
    source: cython.pointer[Relation],
    own: cython.pointer[vector[i32]],
    node: cython.pointer[Node],
    message: cython.pointer[Relation],
) -> i32:
    """Make a node that eliminates `own`. Row k of the message is the node's key k."""
    separator = cython.declare(vector[i32])
    eliminated = cython.declare(vector[i32])
    for column in range(source.scope.size()):
        if column_of(own, source.scope[column]) < 0:
            separator.push_back(column)
        else:
            eliminated.push_back(column)
            node.own.push_back(source.scope[column])
    keys = cython.declare(vector[i32])
    project(source, cython.address(separator), message, cython.address(keys))
    node.left_child, node.right_child = source.left_child, source.right_child
    # A counting sort by key: `starts` first holds each key's end, and falls as rows are placed.
    node.starts.resize(message.count + 1)
    for key in keys:
        node.starts[key] += 1
    for index in range(message.count):
        node.starts[index + 1] += node.starts[index]
    node.left.resize(source.count)
    node.right.resize(source.count)
    width: i64 = eliminated.size()
    node.values.resize(source.count * width)
    for row in range(source.count - 1, -1, -1):
        node.starts[keys[row]] -= 1
        place = node.starts[keys[row]]
        if source.left_child:
            node.left[place] = source.left[row]
        if source.right_child:
            node.right[place] = source.right[row]
        cells = source.cells.data() + row * source.scope.size()
        for index in range(width):
            node.values[place * width + index] = cells[eliminated[index]]
    return 0
