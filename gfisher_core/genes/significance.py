"""The line below which a gene is called significant. It is the same for one gene and for a scan."""

import math
from typing import NamedTuple

from gfisher_core.errors import counted
from gfisher_core.genes.study import Study
from gfisher_core.scans.many_tests import ALPHA

HUMAN_GENES = 20_000
"""The conventional number of human genes, which puts the genome-wide line at 2.5e-6."""


class Line(NamedTuple):
    """A level of significance that allows for a number of tests."""

    tests: int
    noun: str
    genome_wide: bool = False

    @property
    def log10_p(self) -> float:
        return math.log10(ALPHA / max(self.tests, 1))

    @property
    def name(self) -> str:
        return "the genome-wide line" if self.genome_wide else "Bonferroni's line"

    def describe(self) -> str:
        return self.name if self.genome_wide else f"{self.name} for {counted(self.tests, self.noun)}"


def significance_line(study: Study) -> Line:
    """Return the line for a study's tests, however many of them were run.

    Human genes are judged genome-wide, whichever chromosomes the files cover. Other tests are judged by the
    number that their source holds.
    """
    if study.setting is None or study.noun != "gene":
        return Line(len(study.genes), study.noun)
    targets = study.setting.targets
    if targets.build is not None and targets.family <= HUMAN_GENES:
        return Line(HUMAN_GENES, study.noun, genome_wide=True)
    return Line(targets.family, study.noun)
