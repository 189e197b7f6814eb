"""How each gene is tested."""

import hashlib
import math
from dataclasses import dataclass
from numbers import Integral, Real

from gfisher_core.adaptive.omnibus import omnibus
from gfisher_core.adaptive.rules import RULES, check_rule
from gfisher_core.analysis.settings import MAX_SEED
from gfisher_core.combination import Result, combine, sampling_for
from gfisher_core.errors import InputError
from gfisher_core.inputs import Correlation, Evidence
from gfisher_core.methods import applicable, lookup

OMNIBUS_DF = (1, 2, 3)
# Brown's p-values are already about half the truth at 1e-3, so that screen hands over sooner.
SCREEN_LEVELS = {"hybrid": 1e-3, "brown": 1e-2}
COMPARED = ("hybrid", "brown")


@dataclass(frozen=True)
class Plan:
    df: float | str = 2
    """A number, `math.inf` for Stouffer's statistic, or the name of a column."""
    sides: int = 2
    method: str | None = None
    """None screens with a fast method, and recomputes each small p-value with `precise`."""
    omnibus: str | None = None
    """The rule, "cauchy" or "minp", that adapts over OMNIBUS_DF."""
    rng: int = 0
    target_error: float = 0.01

    def __post_init__(self) -> None:
        if not (isinstance(self.df, str) or (isinstance(self.df, Real) and self.df > 0)):
            raise InputError(f"df is {self.df!r}. Give a number above 0, or the name of a column.")
        if self.sides not in (1, 2):
            raise InputError(f"sides is {self.sides!r}. Give 1 or 2.")
        if self.method is not None and not lookup(self.method).one_sided and self.sides == 1:
            raise InputError(
                f"The {self.method} method is for two-sided inputs. Use {', '.join(applicable(1))}."
            )
        if self.omnibus is not None:
            check_rule(self.omnibus)
            if self.df != 2:
                raise InputError("The omnibus chooses among 1, 2 and 3 degrees of freedom. Leave df unset.")
        if not (isinstance(self.rng, Integral) and self.rng >= 0):
            raise InputError(f"The seed {self.rng!r} is not usable. Give a whole number of 0 or more.")
        sampling_for("precise", 0, self.target_error)

    @property
    def needs_signs(self) -> bool:
        return self.sides == 1 or self.df == math.inf

    @property
    def screen(self) -> str:
        return "hybrid" if self.sides == 2 else "brown"

    @property
    def compared(self) -> list[str]:
        """The instant methods, whose answers stand beside each gene's own."""
        return [] if self.df == math.inf else [name for name in COMPARED if name in applicable(self.sides)]

    def describe(self, *, signed: bool) -> list[str]:
        if self.omnibus is None:
            return [self._how(signed)]
        adaptive = (
            f"Each p-value is the omnibus's ({RULES[self.omnibus]}), and each statistic its best candidate's."
        )
        return [adaptive, self._how(signed)]

    def _how(self, signed: bool) -> str:
        if self.df == math.inf:
            return "Stouffer's statistic is exactly normal, so every p-value is exact."
        if self.method is not None:
            return f"Every p-value is by the {self.method} method. {lookup(self.method).summary}"
        if not signed:
            return "The matrix has no signs, so the hybrid method was used. Signed r would be sharper."
        return (
            f"P-values below {SCREEN_LEVELS[self.screen]:g} by the {self.screen} method were recomputed with "
            "the precise method. The others are approximations, whose error is not estimated."
        )

    def seed(self, gene: str) -> int:
        """From the gene's name, never from its turn or its worker."""
        digest = hashlib.blake2b(f"{self.rng} {gene}".encode(errors="replace"), digest_size=6).digest()
        return int.from_bytes(digest) % MAX_SEED

    def apply(self, evidence: Evidence, corr: Correlation, method: str, gene: str | None = None) -> Result:
        """One method's answer."""
        seed, error = int(self.rng) if gene is None else self.seed(gene), self.target_error
        if self.omnibus is None:
            df = None if isinstance(self.df, str) else self.df
            return combine(
                evidence, corr, df=df, sides=self.sides, method=method, rng=seed, target_error=error
            )
        return omnibus(
            evidence,
            corr,
            df=OMNIBUS_DF,
            rule=self.omnibus,
            sides=self.sides,
            method=method,
            rng=seed,
            target_error=error,
        )

    def choose(self, compared: dict[str, Result], *, signed: bool) -> str:
        """The method whose answer is the gene's, given those of the `compared` methods."""
        if self.method is not None:
            return self.method
        if not signed:
            return self.screen
        screened = compared.get(self.screen)
        refine = screened is None or screened.n == 1 or screened.pvalue < SCREEN_LEVELS[self.screen]
        return "precise" if refine else self.screen
