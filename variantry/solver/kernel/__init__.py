"""Compiled filtering and search. Nothing here knows what a product is.

Each module is Python that Cython compiles to C++. The `.pxd` file beside it declares its C
attributes and the methods that run without the GIL. A folder uses only those after it in this
list: plant, scheduling, continuous, evolution, counting, trees, pareto, propagators, core.

Some idioms recur:

- `cython.address(x)` is a pointer to x, and `pointer[0]` is what it points to. A vector that is
  assigned to a name is copied, so loops take its address instead.
- A set is a row of 64-bit words: value v is `bit(v)` of word `v >> 6`. `word &= word - 1` clears
  the lowest bit, which is how a loop visits the members.
- A table is one flat vector, row after row. An index of -1 means that there is none.
- A method that is declared `except -1` returns an integer even if it has nothing to say, since
  -1 is how it reports a lack of memory.
- `NAME = cython.declare(type, value)` is a constant that can be read without the GIL.

Keep `a if c else b` out of a vector's methods, and never mix a vector's element with a plain
value in it: Cython then keeps a reference to a temporary.
"""
