"""Compiled filtering and search. Nothing here knows what a product is.

Each module is Python that Cython compiles to C++. The `.pxd` file beside it declares its C
attributes and the methods that run without the GIL.

Keep `a if c else b` out of a vector's methods, and never mix a vector's element with a plain
value in it: Cython then keeps a reference to a temporary.
"""
