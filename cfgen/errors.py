"""What cfgen raises. Each message is meant to be shown to a person as it is."""


class InputError(ValueError):
    """What was asked makes no sense, or is past a stated limit."""


class Unsolvable(InputError):
    """The embedded solver cannot take this problem. That says nothing against the case itself."""
