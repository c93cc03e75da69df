"""Errors whose messages are written for the user and are shown without a traceback."""


class SrgmError(Exception):
    exit_code = 1


class InputError(SrgmError):
    """A file or a setting is invalid. The message says which one and how to fix it."""

    exit_code = 2


class SetupError(SrgmError):
    """Retrying will not help until someone changes the project's or a server's settings."""


class UndeliveredError(SrgmError):
    """The report was produced and stored, but some mail was not delivered."""


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, SrgmError) else f"{type(error).__name__}: {error}"


class UndatedError(InputError):
    """None of a file's records has a valid creation date."""

    def __init__(self, message: str, records: int = 0) -> None:
        super().__init__(message)
        self.records = records
