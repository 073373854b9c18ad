"""The orders that a service was asked about lately, so that a click can build on the last one."""

from variantry.api.loaded.compiled_model import CompiledModel
from variantry.api.loaded.limits import TimeLimit
from variantry.api.order.configuration import Configuration
from variantry.api.order.state import assuming
from variantry.api.order.stated import StatedOrder
from variantry.solver.cache import LruCache

KEPT_ORDERS = 64
"""A click needs only its customer's last order, so this many customers can click at once."""


class RecentOrders:
    """Threads may share it."""

    def __init__(self, compiled: CompiledModel) -> None:
        self.compiled = compiled
        self._orders = LruCache(KEPT_ORDERS)

    def order(self, stated: StatedOrder, limit: TimeLimit) -> Configuration:
        """Unless it is forced, a conflict comes out only when the order is asked something.

        Ask the copy that `within` makes: an order remembers its filtering even if time ran out.
        """
        if not stated.forced:
            plain = stated._replace(forced=None)
            return self._orders.get(plain.key, lambda: self._extended(plain))

        def make() -> Configuration:
            return stated.forcing(self.order(stated.unforced, limit).within(limit.remaining()))

        return self._orders.get(stated.key, make)

    def _extended(self, stated: StatedOrder) -> Configuration:
        """A click adds one choice or requirement to an order that was asked about just before."""
        if stated.choices:
            before = self._known(stated._replace(choices=stated.choices[:-1]))
            if before is not None:
                return assuming(before, (), dict(stated.choices[-1:]))
        elif not stated.bounds:
            before = self._known(stated._replace(requirements=stated.requirements[:-1]))
            if before is not None:
                return assuming(before, stated.requirements[-1:])
        return stated.made(self.compiled, None)

    def _known(self, stated: StatedOrder) -> Configuration | None:
        known: Configuration | None = self._orders.peek(stated.key)
        return known
