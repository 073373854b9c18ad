"""How much the service lets its clients ask for."""

from dataclasses import dataclass

from variantry.api.loaded.limits import CLICK_SECONDS


@dataclass(frozen=True)
class Limits:
    """The limits of a service, for `create_app`. They apply to each of its processes.

    Args:
        body_bytes: The largest body of a request. A larger one gets the status 413.
        click_seconds: The time limit of `configure` and `why`. A request may ask for less, and
            gets 422 if it asks for more.
        search_seconds: The most time that `optimize`, `count`, `check` and `test` may ask for.
        searches: How many of those may run at once, each in a process. One more gets 503.
        waiting_clicks: How many other questions may be under way or waiting. One more gets 503.

    Raises:
        ValueError: If a limit is not positive.

    Example:
        >>> from variantry.server import Limits
        >>> Limits(searches=2).search_seconds
        60.0
        >>> Limits(click_seconds=0)
        Traceback (most recent call last):
        ValueError: the limit on click seconds must be positive
    """

    body_bytes: int = 256 * 1024
    click_seconds: float = CLICK_SECONDS
    search_seconds: float = 60.0
    searches: int = 4
    waiting_clicks: int = 256

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            # Written so that NaN is refused too.
            if not value > 0:
                raise ValueError(f"the limit on {name.replace('_', ' ')} must be positive")
