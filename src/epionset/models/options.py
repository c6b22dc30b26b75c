"""A model's options: declared once as a dataclass, read by the command, the forms and the API.

    @dataclass(frozen=True)
    class Options:
        chains: int = option(2, "Number of chains.", at_least=1, at_most=16)
        b: float | None = option(None, "Upper prior bound. From the data by default.", above=0)

Fields are bool, int, float, str or a Literal of strings, each optionally `| None`. Check one
option against another in `__post_init__`, raising `EpionsetError`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from epionset.errors import EpionsetError, did_you_mean

OptionValue = bool | int | float | str | None
Options = TypeVar("Options")

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def option(
    default: OptionValue,
    help: str,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> Any:
    """Declare a field of an options dataclass."""
    limits = {"above": above, "at_least": at_least, "below": below, "at_most": at_most}
    return field(default=default, metadata={"help": help, **limits})


@dataclass(frozen=True)
class Option:
    """One declared option. A default of None means that the model works the value out."""

    name: str
    type: type
    default: OptionValue
    choices: tuple[str, ...]
    help: str
    above: float | None
    at_least: float | None
    below: float | None
    at_most: float | None

    @property
    def accepts(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return "one of " + " | ".join(self.choices)
        words = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
        limits = {
            "above": self.above,
            "at least": self.at_least,
            "below": self.below,
            "at most": self.at_most,
        }
        stated = [f"{word} {limit:.10g}" for word, limit in limits.items() if limit is not None]
        return ", ".join([words[self.type], *stated])

    def allows(self, value: OptionValue) -> bool:
        return self._convert(str(value)) is not None

    def parse(self, given: object) -> OptionValue:
        """The typed value of what a user typed or passed."""
        if given is None:
            return self.default
        text = (
            ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
        ).strip()
        if self.default is None and text.lower() in ("", "auto"):
            return None
        value = self._convert(text)
        if value is None:
            raise EpionsetError(f'The option {self.name} must be {self.accepts}; got "{text}".')
        return value

    def _convert(self, text: str) -> OptionValue:
        if self.choices:
            choice = text.lower().replace(" ", "")
            return choice if choice in self.choices else None
        if self.type is bool:
            return _TRUTH.get(text.lower())
        if self.type is str:
            return text
        try:
            number = float(text)
        except ValueError:
            return None
        if (
            not math.isfinite(number)
            or (self.type is int and not number.is_integer())
            or (self.above is not None and number <= self.above)
            or (self.at_least is not None and number < self.at_least)
            or (self.below is not None and number >= self.below)
            or (self.at_most is not None and number > self.at_most)
        ):
            return None
        return int(number) if self.type is int else number


def declared(options: type[Any]) -> tuple[Option, ...]:
    """The options that a dataclass declares."""
    hints = get_type_hints(options)
    found = []
    for entry in fields(options):
        hint = hints[entry.name]
        if get_origin(hint) in (Union, UnionType):
            (hint,) = (part for part in get_args(hint) if part is not NoneType)
        choices = get_args(hint) if get_origin(hint) is Literal else ()
        default: Any = entry.default
        found.append(
            Option(entry.name, str if choices else hint, default, choices, **entry.metadata)
        )
    return tuple(found)


def resolve(options: type[Options], given: Mapping[str, object], model: str) -> Options:
    """Check what the user gave, and fill in the defaults."""
    known = {entry.name: entry for entry in declared(options)}
    values = {}
    for name, value in given.items():
        key = name.strip().lower().replace("-", "_")
        if key not in known:
            hint = did_you_mean(name, known, most=len(known)) if known else "It has no options."
            raise EpionsetError(f'The {model} model has no option "{name}". {hint}')
        values[key] = known[key].parse(value)
    return options(**values)
