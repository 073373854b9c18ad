"""Why the solver gives no answer."""


class OutOfTimeError(Exception):
    """Neither an answer nor a proof was found in time. Its message, if any, is a next step."""


class UndecidedError(OutOfTimeError):
    """The search ended, but some of its failures were no proofs. More time would not help."""


class DeclinedError(Exception):
    """A message and a hint: why a method does not take a model."""
