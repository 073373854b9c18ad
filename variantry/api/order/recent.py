"""The orders that a service was asked about lately, so that a click can build on the last one."""

from collections.abc import Sequence

from variantry.api.loaded.compiled_model import CompiledModel
from variantry.api.loaded.limits import TimeLimit
from variantry.api.order.configuration import Configuration, assuming, encoded_order
from variantry.api.order.replies import Encoded
from variantry.solver.cache import LruCache

_KEPT_ORDERS = 64
"""A click needs only its customer's last order, so this many customers can click at once."""

Shown = tuple[str, ...] | None
"""The names of what to show, or None for every field."""


class RecentOrders:
    """Threads may share it. An order is known by its requirements."""

    def __init__(self, compiled: CompiledModel) -> None:
        self._compiled = compiled
        self._orders = LruCache(_KEPT_ORDERS)
        self._fields = LruCache(_KEPT_ORDERS)

    def order(self, requirements: Sequence[str], shown: Shown = None) -> Configuration:
        """A conflict comes out only when the order is asked something.

        Ask the copy that `within` makes: an order remembers its filtering even if time ran out.
        """

        def make() -> Configuration:
            # A click adds one requirement to an order that was asked about just before.
            before: Configuration | None = self._orders.peek(tuple(requirements[:-1]))
            return assuming(before or Configuration.of(self._compiled, None), requirements)

        order = self._orders.get(tuple(requirements), make)
        return order if shown is None else order.showing(*shown)

    def fields(self, requirements: Sequence[str], shown: Shown, limit: TimeLimit) -> Encoded:
        """What is still possible. `why` and `fill` often follow a click, and need this again."""
        key = (*requirements, shown, limit.seconds)
        known: Encoded | None = self._fields.peek(key)
        if known is not None:
            return known
        order = self.order(requirements, shown).within(limit.remaining())
        answer = Encoded(*encoded_order(order))
        if answer.is_settled:
            self._fields.get(key, lambda: answer)
        return answer
