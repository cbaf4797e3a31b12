"""The library's own exception and warning."""


class FormatError(ValueError):
    """A file cannot be read as a spectrum."""

    __module__ = "specsift"


class SpecsiftWarning(UserWarning):
    """A result was returned, but there is reason to doubt it."""

    __module__ = "specsift"
