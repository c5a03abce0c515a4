"""The exceptions and the warning."""

import errno
from typing import Any


class Error(Exception):
    """Compiling or rendering failed.

    `diagnostics` has the `line`, `column`, `message` and `severity` of each message that has a place in the formula.
    """

    __module__ = "frac"
    diagnostics: list[Any] = []  # noqa: RUF012


class MissingFile(Error, FileNotFoundError):
    """A file or its folder does not exist."""

    def __init__(self, message: str, filename: str) -> None:
        super().__init__(message)
        self.errno, self.strerror, self.filename = errno.ENOENT, message, filename

    def __str__(self) -> str:
        return str(self.strerror)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.strerror, self.filename), self.__dict__


class FormulaWarning(UserWarning):
    """Something is doubtful, but the work went on."""

    __module__ = "frac"
