"""The package's one exception."""


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""
