"""One propagator to a file. Variables are numbers; `solver.network` defines each constraint.

Long sums, short tables and sorted elements have faster propagators that remove the same values.

What the engine expects of a `Propagator`:

- `__init__` sets `scope`, the variables whose changes wake it. Any other attribute must be declared
  in the `.pxd` file, and never changes afterwards.
- `propagate` runs without the GIL. It narrows domains with the methods in `core/store.pxd`, and
  returns False as soon as one of them does.
- Once a definition's inputs are fixed, a single run must fix its result. One that slept through a
  search is run only once, at the solution.
- Its own changes wake it again, unless it sets `idempotent`.
- Arithmetic on bounds sets `slow`. It then waits for the others, and when bounds only creep, the
  engine wakes it just for variables that become fixed.
- What it must remember goes in `initial_state`. It reads cell i as `store.cells[state + i]`, and
  changes it with `store.write`, so that backtracking undoes that. `table.py` is the example.

Values are at most 2**60 in size, so a sum of a few fits in `i64`, and a product needs `i128`.
"""
