"""The errors that reach users as one message instead of a traceback."""


class InputError(ValueError):
    """Something the user supplied cannot be used. The message names the cause."""


class ConfigError(InputError):
    """A parameter or parameter file is wrong. The message names the key."""
