"""Everything that decides an analysis."""

from dataclasses import dataclass
from typing import Any

from gfisher_core.adaptive.rules import RULES
from gfisher_core.errors import InputError
from gfisher_core.inputs import Correlation, Evidence
from gfisher_core.methods import METHODS, PAPER_METHODS
from gfisher_core.model.prepare import MAX_DF
from gfisher_core.model.presets import PRESETS

MIN_DF = 0.001
MAX_SEED = 10**9


@dataclass(frozen=True)
class Settings:
    statistic: str = "fisher"
    df: float = 2.0
    """For the presets that leave it open, where the inputs have no column of their own."""
    sides: int = 2
    method: str | None = None
    """The one that gives the answer. None is the default of `combine`."""
    methods: tuple[str, ...] = PAPER_METHODS
    """Shown beside the answer."""
    rule: str | None = None
    candidate_df: tuple[float, ...] = (1.0, 2.0, 3.0)
    seed: int = 0
    target_error: float = 0.01
    nearest: bool = False

    def __post_init__(self) -> None:
        sound = {
            "statistic": self.statistic in PRESETS,
            "df": _is_df(self.df),
            "sides": self.sides in (1, 2),
            "method": self.method is None or self.method in METHODS,
            "methods": isinstance(self.methods, tuple) and set(self.methods) <= set(METHODS),
            "rule": self.rule is None or self.rule in RULES,
            "candidate_df": isinstance(self.candidate_df, tuple) and all(map(_is_df, self.candidate_df)),
            "seed": isinstance(self.seed, int) and 0 <= self.seed <= MAX_SEED,
            "target_error": isinstance(self.target_error, float) and 0.001 <= self.target_error <= 0.5,
            "nearest": isinstance(self.nearest, bool),
        }
        for name, holds in sound.items():
            if not holds:
                raise InputError(f"The setting {name} cannot be {getattr(self, name)!r}")


def _is_df(value: Any) -> bool:
    return isinstance(value, int | float) and MIN_DF <= value <= MAX_DF


@dataclass(frozen=True)
class Analysis:
    evidence: Evidence
    correlation: Correlation | None
    """None declares the inputs independent."""
    settings: Settings

    def statistic_arguments(self) -> tuple[Any, Any, list[str]]:
        """`df` and `weights` for `combine`, where None is the inputs' own column; and notes."""
        preset, evidence, notes = PRESETS[self.settings.statistic], self.evidence, []
        if preset.df is None:
            df = self.settings.df if evidence.df is None else None
        else:
            df = self.settings.df if preset.adjustable else preset.df
        if df is not None and evidence.df is not None:
            notes.append(
                f"The {preset.label} statistic ignores the column of degrees of freedom. Custom uses it."
            )
        if not preset.weighted and evidence.weights is not None:
            notes.append(f"The {preset.label} statistic ignores the column of weights. Custom uses it.")
        if self.settings.statistic == "good" and evidence.weights is None:
            notes.append("The inputs have no column of weights, so Good's statistic is Fisher's.")
        return df, None if preset.weighted or evidence.weights is None else 1.0, notes

    def candidate_weights(self) -> dict[str, Any] | None:
        """An omnibus tries equal weights, and the inputs' own where they have them."""
        return None if self.evidence.weights is None else {"equal weights": 1.0, "given weights": None}
