"""A model together with everything else that decides its numbers."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Protocol

from epionset.errors import EpionsetError
from epionset.evaluation.run import SLOW_MODELS
from epionset.models.base import Model, SeriesModel
from epionset.models.options import OptionValue, resolve
from epionset.models.registry import DEFAULT_SEED, get_model

LARGEST_SEED = 2**32 - 1

_QUICK_DRAWS = 200_000  # About two seconds' work for a season.


def need_map(models: Iterable[str]) -> bool:
    return any(get_model(name).needs.geography for name in models)


class MethodColumns(Protocol):
    """The columns in which a data set or an analysis keeps its method."""

    model: Any
    options: Any
    seed: Any
    use_laboratory: Any


@dataclass(frozen=True)
class Method:
    """`options` has every option, so that a change of default cannot change what was stored."""

    model: str
    options: Mapping[str, OptionValue]
    seed: int
    use_laboratory: bool

    @classmethod
    def checked(
        cls,
        model: str,
        options: Mapping[str, object] | None = None,
        seed: int = DEFAULT_SEED,
        use_laboratory: bool = False,
    ) -> "Method":
        """The method that a user asked for, or an error that says what is wrong with it."""
        declaration = get_model(model)
        resolved = asdict(resolve(declaration.options_type, options or {}, declaration.name))
        if not 0 <= seed <= LARGEST_SEED:
            raise EpionsetError(f"The seed must be from 0 to {LARGEST_SEED}; got {seed}.")
        uses_laboratory = use_laboratory and declaration.needs.uses_laboratory
        return cls(declaration.name, resolved, seed, uses_laboratory)

    @classmethod
    def of(cls, row: MethodColumns) -> "Method":
        return cls(row.model, row.options, row.seed, row.use_laboratory)

    @property
    def fields(self) -> dict[str, Any]:
        """As the columns of a data set or an analysis."""
        return asdict(self)

    @property
    def key(self) -> str:
        """Equal for methods whose verdicts may stand side by side in one grid."""
        # A database's JSON column may hand 1.0 back as 1.
        options = {k: float(v) if isinstance(v, int) else v for k, v in self.options.items()}
        text = json.dumps({**self.fields, "options": options}, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    @property
    def declaration(self) -> Model[Any]:
        return get_model(self.model)

    @property
    def pooled(self) -> bool:
        """Whether a location's verdicts may depend on the other locations."""
        return not isinstance(self.declaration, SeriesModel)

    def is_slow(self, locations: int) -> bool:
        """Whether replaying a season for so many locations would keep others waiting."""
        draws = int(self.options.get("chains") or 1) * int(self.options.get("draws") or 0)
        return self.model in SLOW_MODELS or draws * locations > _QUICK_DRAWS

    def __str__(self) -> str:
        defaults = {option.name: option.default for option in self.declaration.options}
        parts = [f"{k}={v}" for k, v in self.options.items() if v != defaults.get(k)]
        parts += [f"seed {self.seed}"] * (self.seed != DEFAULT_SEED)
        parts += ["with laboratory results"] * self.use_laboratory
        return f"{self.model} ({', '.join(parts)})" if parts else self.model
