"""The package's one exception."""


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


InputError.__module__ = "pdbb"  # so that pickles name no private module


class NotNumbers(InputError, TypeError):
    """SciPy's callers expect a TypeError for this."""
