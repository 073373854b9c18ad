"""The orders that a service was asked about lately, so that a click can build on the last one."""

from collections.abc import Sequence

from variantry.api.loaded.compiled_model import CompiledModel
from variantry.api.order.configuration import Configuration, assuming
from variantry.api.order.replies import is_settled
from variantry.api.results.core import Json
from variantry.solver.cache import LruCache

_KEPT_ORDERS = 64
"""A click needs only its customer's last order, so this many customers can click at once."""


class RecentOrders:
    """Threads may share it. An order is known by its requirements and its time limit."""

    def __init__(self, compiled: CompiledModel) -> None:
        self._compiled = compiled
        self._orders = LruCache(_KEPT_ORDERS)
        self._fields = LruCache(_KEPT_ORDERS)

    def order(self, requirements: Sequence[str], seconds: float) -> Configuration:
        """A conflict comes out only when the order is asked something."""

        def make() -> Configuration:
            # A click adds one requirement to an order that was asked about just before.
            before: Configuration | None = self._orders.peek((*requirements[:-1], seconds))
            return assuming(before or Configuration.of(self._compiled, seconds), requirements)

        return self._orders.get((*requirements, seconds), make)

    def fields(self, requirements: Sequence[str], seconds: float) -> Json:
        """What is still possible. `why` and `fill` often follow a click, and need this again."""
        key = (*requirements, seconds)
        known: Json | None = self._fields.peek(key)
        if known is not None:
            return known
        # An order remembers its filtering even if time ran out, so a copy does the work.
        answer = self.order(requirements, seconds).within(seconds).to_dict()
        if is_settled(answer):
            self._fields.get(key, lambda: answer)
        return answer
