"""The library's own exception and warning, and any error in one line."""


class FormatError(ValueError):
    """A file cannot be read as a spectrum."""

    __module__ = "specsift"


class MissingLibraryError(FormatError):
    """The file may be sound, but the reader of its format is not installed."""


class SpecsiftWarning(UserWarning):
    """A result was returned, but there is reason to doubt it."""

    __module__ = "specsift"


def describe(error: Exception, source: str = "") -> str:
    """Return what went wrong, naming `source` unless the error does."""
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {(error.strerror or 'cannot be opened').lower()}"
    if isinstance(error, (ValueError, OSError)):
        text = str(error)
    elif isinstance(error, MemoryError):
        text = "out of memory"
    else:
        text = f"internal error, please report it: {type(error).__name__}: {error}"
    return text if text.startswith(source) else f"{source}: {text}"
