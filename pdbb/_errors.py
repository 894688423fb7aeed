"""The package's one exception."""


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


class NotNumbers(InputError, TypeError):
    """SciPy's callers expect a TypeError for this."""
