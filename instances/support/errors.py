"""What a user is told about bad or doubtful input."""


class InputError(ValueError):
    """Input that cannot be used. The message is one line that names the place and the cause."""


class InputWarning(UserWarning):
    """Input that can be used, but probably not as its author meant."""
