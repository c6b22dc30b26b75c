"""The error that a reading setting would put right."""

from collections.abc import Iterable
from typing import Literal

from epionset.errors import EpionsetError

Setting = Literal["value", "where", "sheet", "calendar", "season"]


class Unsettled(EpionsetError):
    """A file leaves something open that the argument `setting` of `read` would settle.

    `choices` are what it may be given. For "where" they are values of the column `column`.
    """

    def __init__(
        self, message: str, setting: Setting, choices: Iterable[str] = (), column: str = ""
    ) -> None:
        super().__init__(message)
        self.setting = setting
        self.choices = tuple(choices)
        self.column = column

    def __reduce__(self) -> tuple[object, ...]:
        return Unsettled, (str(self), self.setting, self.choices, self.column)
