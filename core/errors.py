"""The ways in which a run ends without a plan."""


class InputError(ValueError):
    """The input cannot be used. The message says why and what to do."""


class Cancelled(Exception):
    """The progress callable asked to stop."""


class InvalidPlan(RuntimeError):
    """A plan breaks the model's rules, which is a fault in a solver."""


class NoSuchPlan(InputError):
    """No plan was found that keeps the pins and rules."""
