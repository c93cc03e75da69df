"""Errors whose message is written for the user, and needs no traceback."""


class SrgmError(Exception):
    exit_code = 1


class InputError(SrgmError):
    """A file or a setting is wrong. The message says where, and what to do."""

    exit_code = 2


class SetupError(SrgmError):
    """Trying again will not help until someone changes a setting, or a server's."""


class UndeliveredError(SrgmError):
    """The report was made and kept, but not all of the mail went out."""


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, SrgmError) else f"{type(error).__name__}: {error}"


class UndatedError(InputError):
    """None of a file's records has a valid creation date."""

    def __init__(self, message: str, records: int = 0) -> None:
        super().__init__(message)
        self.records = records
