"""What can go wrong, by name."""


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the place and remedy."""


class ConvergenceError(RuntimeError):
    """A fit stopped short of a maximum."""


class DataWarning(UserWarning):
    """Something was assumed about the data, or left out of a fit."""
