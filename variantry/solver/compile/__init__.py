"""From a knowledge base to a constraint network.

`compiler` runs the passes, and a `Compilation` is their result. A value has one of two shapes on
its way: a `Tabulation` while it depends on few finite variables, and else a `LinearForm`.

    terms                       any term, by way of those below
      tabulations, logic        few finite variables; literals, clauses and gates
      guards                    what a choice's own absence already tells
      numbers                   numbers that may be absent
      forms, arithmetic         sums, and the operators that are not sums
      whole_numbers, floating   floor, round and mod; roots, logarithms and angles
      poles                     where a quotient or a function outgrows every bound
      step_functions            from a number back to a finite variable
      elements, distinct        an operand that a number picks; values that all differ
      channels                  the terms of sums over what refers to an instance
    choices, exclusion          the decisions
    tables, rows                `allow`, `forbid` and `lookup`
    shops, horizons, plants     the planned fields
    timing                      no pass: it tells whether a later time could help
"""
