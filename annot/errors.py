"""The errors that users are meant to see."""


class AnnotError(Exception):
    """Input that annot cannot use. The message is one line naming the file, place and cause."""


class OptionError(AnnotError, ValueError):
    """A wrong call: an unknown name, or options that do not go together."""


def describe(error: BaseException) -> str:
    """One line for an error, with the file where the system names one."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    text = " ".join(str(error).split())
    return text if isinstance(error, AnnotError) else f"{type(error).__name__}: {text}"
