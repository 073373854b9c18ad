"""What can be harmed if a variable rises, or falls, within the present box.

A set of harms has bit i for objective i, and the bit `RULES`. If a source can fall without harm,
then any solution in the box stays one, and gets no worse, when that source goes to its low end.
So the search needs no other value of it. These are the polarities of `network/monotonicity.py`,
but for a box: a rule that the box entails wants nothing, and more slopes have a known sign.

The same backward pass measures *influence*: what share of their ranges the objectives and the open
comparisons can move, for one step of a variable. It only guides the branching.
"""

from collections.abc import Container, Sequence

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import (
    UNLIMITED,
    bit,
    f64,
    i32,
    i64,
    leading_zeros,
    lowest_bit,
    u64,
)
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.pareto.enclosure import (
    Enclosure,
    Kind,
    Span,
    Step,
    magnitude,
)
from cython.cimports.variantry.solver.kernel.pareto.harms import Comparison, Relation

MOST_OBJECTIVES = 63
RULES = cython.declare(u64, 1 << 63)
COMPARISON_INFLUENCE = cython.declare(f64, 0.1)
"""An objective has 1. There are many comparisons, and filtering settles most of them unasked."""


class Harms:
    """Of the `rounded` objectives the true values count, which the `rough` variables only near.

    `rounded` is a set of places in `objectives`, as bits.
    """

    def __init__(
        self,
        enclosure: Enclosure,
        store: Store,
        objectives: Sequence[int],
        rounded: int,
        rough: Container[int],
    ) -> None:
        self.enclosure = enclosure
        self.store = store
        self.objectives = objectives
        self.rounded_objectives = rounded
        self.rough = [var in rough for var in range(enclosure.lows.size())]

    def add_relation(
        self, scope: Sequence[int], masks: Sequence[Sequence[int]], defines: bool
    ) -> None:
        """A clause with the words of its masks, or a table with none, which may define its last."""
        relation = cython.declare(Relation)
        relation.scope = scope
        relation.masks = masks
        relation.defines = defines
        self.relations.push_back(relation)

    def add_comparison(
        self,
        label: int,
        argument: int,
        cuts: Sequence[int],
        labels: Sequence[int],
        doubtful: Container[int],
    ) -> None:
        """Add it in its turn among the enclosure's steps, for which its label is a source."""
        comparison = cython.declare(Comparison)
        comparison.label = label
        comparison.argument = argument
        comparison.after = self.enclosure.steps.size()
        comparison.starts = [-UNLIMITED, *cuts, UNLIMITED]
        comparison.labels = labels
        comparison.doubtful = [each in doubtful for each in labels]
        self.comparisons.push_back(comparison)

    def assess(self) -> None:
        """The store must be filtered, and the enclosure must have been given its box."""
        self.of_rising.assign(self.rough.size(), 0)
        self.of_falling.assign(self.rough.size(), 0)
        self.influence.assign(self.rough.size(), 0)
        for axis in range(self.objectives.size()):
            var = self.objectives[axis]
            self.of_rising[var] |= bit(axis)
            self.of_falling[var] |= bit(axis) & self.rounded_objectives
            self.influence[var] += 1 / (self.enclosure.width(var) + 1)
        for index in range(self.relations.size()):
            if self.relations[index].masks.empty():
                self.heed_table(cython.address(self.relations[index]))
            else:
                self.heed_clause(cython.address(self.relations[index]))
        waiting: i64 = self.comparisons.size()
        for done in range(cython.cast(i64, self.enclosure.steps.size()), -1, -1):
            while waiting > 0 and self.comparisons[waiting - 1].after == done:
                waiting -= 1
                self.heed_comparison(cython.address(self.comparisons[waiting]))
            if done > 0:
                self.pass_back(cython.address(self.enclosure.steps[done - 1]))
        for row in range(cython.cast(i64, self.relations.size()) - 1, -1, -1):
            if self.relations[row].defines:
                self.share_influence(cython.address(self.relations[row]))

    def heed_table(self, table: cython.pointer[Relation]) -> None:
        """With one open variable, filtering has left only values that the table allows."""
        still_open: i32 = 0
        for var in table.scope:
            still_open += not self.store.fixed(var)
        if still_open > 1:
            for var in table.scope:
                self.of_rising[var] |= RULES
                self.of_falling[var] |= RULES

    def heed_clause(self, clause: cython.pointer[Relation]) -> None:
        """Unless a literal is sure to hold, none may go from true to false."""
        for place in range(clause.scope.size()):
            var = clause.scope[place]
            failing: u64 = 0
            for index in range(self.store.low(var) >> 6, (self.store.high(var) >> 6) + 1):
                failing |= self.store.word(var, index) & ~clause.masks[place][index]
            if not failing:
                return
        for place in range(clause.scope.size()):
            var = clause.scope[place]
            any_true: cython.bint = False
            any_false: cython.bint = False
            for index in range(self.store.low(var) >> 6, (self.store.high(var) >> 6) + 1):
                true: u64 = self.store.word(var, index) & clause.masks[place][index]
                false: u64 = self.store.word(var, index) & ~true
                if false and (any_true or comes_before(true, false)):
                    self.of_rising[var] |= RULES
                if true and (any_false or comes_before(false, true)):
                    self.of_falling[var] |= RULES
                any_true |= true != 0
                any_false |= false != 0

    def heed_comparison(self, comparison: cython.pointer[Comparison]) -> None:
        """The argument must not cross a cut to a label that is ruled out, or is worse."""
        label, argument = comparison.label, comparison.argument
        low: i64 = self.enclosure.lows[argument]
        high: i64 = self.enclosure.highs[argument]
        rising: cython.bint = False
        falling: cython.bint = False
        for stretch in range(comparison.labels.size()):
            if comparison.starts[stretch] > high or comparison.starts[stretch + 1] <= low:
                continue
            here: i64 = comparison.labels[stretch]
            if comparison.doubtful[stretch] and self.store.contains(label, here):
                # Only the verifier knows which points of this stretch are solutions.
                rising = falling = True
            if comparison.starts[stretch] > low:
                below: i64 = comparison.labels[stretch - 1]
                rising |= self.may_harm(label, below, here)
                falling |= self.may_harm(label, here, below)
        if rising:
            self.of_rising[argument] |= RULES
        if falling:
            self.of_falling[argument] |= RULES
        if rising or falling:
            self.influence[argument] += COMPARISON_INFLUENCE / (high - low + 1)
            self.influence[label] += COMPARISON_INFLUENCE

    def may_harm(self, label: i32, before: i64, after: i64) -> bool:
        if not self.store.contains(label, before):
            return False
        if not self.store.contains(label, after):
            return True
        if after > before:
            return self.of_rising[label] != 0
        return self.of_falling[label] != 0

    def pass_back(self, step: cython.pointer[Step]) -> None:
        rising: u64 = self.of_rising[step.result]
        falling: u64 = self.of_falling[step.result]
        if not rising | falling:
            return
        # A true value may move where the rounded one stands still, and so may its comparison.
        hidden: u64 = 0
        if self.rough[step.result]:
            hidden = rising & falling & (self.rounded_objectives | RULES)
        for place in range(step.inputs.size()):
            var = step.inputs[place]
            partial: Span = step.partials[place]
            if step.kind == Kind.SELECT and place > 0 and partial.high == 0:
                continue
            self.of_rising[var] |= hidden
            self.of_falling[var] |= hidden
            if partial.high > 0:
                self.of_rising[var] |= rising
                self.of_falling[var] |= falling
            if partial.low < 0:
                self.of_rising[var] |= falling
                self.of_falling[var] |= rising
            steepness: f64 = magnitude(partial)
            if step.kind == Kind.ELEMENT and steepness > 0:
                # Its values may go up and down, so the steepest step says little of the whole.
                steepness = self.enclosure.width(step.result) / self.enclosure.width(var)
            self.influence[var] += self.influence[step.result] * steepness

    def share_influence(self, table: cython.pointer[Relation]) -> None:
        """A table's results are in no useful order, so its inputs are halved in their stead."""
        result: i32 = table.scope.back()
        whole: f64 = self.influence[result] * self.enclosure.width(result)
        for var in table.scope:
            if not self.store.fixed(var):
                self.influence[var] += whole / self.enclosure.width(var)
        self.influence[result] = 0

    def keep_in_order(self, earlier: i32, later: i32) -> None:
        self.of_rising[earlier] |= RULES
        self.of_falling[later] |= RULES

    def undetermined(self) -> u64:
        """The rounded objectives whose true value may differ between the store's solutions."""
        self.behind.assign(self.rough.size(), 0)
        for axis in range(self.objectives.size()):
            self.behind[self.objectives[axis]] |= bit(axis) & self.rounded_objectives
        found: u64 = 0
        for index in range(cython.cast(i64, self.enclosure.steps.size()) - 1, -1, -1):
            step = cython.address(self.enclosure.steps[index])
            if not self.rough[step.result]:
                continue
            for place in range(step.inputs.size()):
                # A selection's inputs are its condition, and its branches for 1 and for 0.
                is_branch: cython.bint = step.kind == Kind.SELECT and place > 0
                if not is_branch or self.store.contains(step.inputs[0], 2 - place):
                    self.behind[step.inputs[place]] |= self.behind[step.result]
        for var in range(self.rough.size()):
            if not (self.rough[var] or self.store.fixed(var)):
                found |= self.behind[var]
        return found


def comes_before(first: u64, second: u64) -> cython.bint:
    """Whether some bit of the first word is below some bit of the second, which is not empty."""
    return first != 0 and lowest_bit(first) < 63 - leading_zeros(second)
