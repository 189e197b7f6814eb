"""Evidence and its matrix, each read with the help of the other's labels."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from gfisher_core.errors import InputError
from gfisher_core.inputs.alleles import LOCUS
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.io.association.evidence_file import evidence_labels, read_evidence
from gfisher_core.io.matrix.matrix_file import read_correlation
from gfisher_core.io.reader_options import asking_about
from gfisher_core.io.source.packing import Source, rereadable
from gfisher_core.io.table.dialect import dialect_of

# A longer file is genome-wide: the matrix picks from it, not it from the matrix.
_MOST_LABELS = 300_000


def read_together(
    evidence: Source,
    correlation: Source,
    *,
    evidence_options: Mapping[str, Any] | None = None,
    correlation_options: Mapping[str, Any] | None = None,
    keep: Iterable[str] | None = None,
) -> tuple[Evidence, Correlation]:
    """Read both files, holding of each only what the other has, and only the labels in `keep` if given.

    An `Ambiguous` says by its `about`, "evidence" or "correlation", whose option it asks for.
    """
    evidence, options = rereadable(evidence), dict(evidence_options or {})
    keep = None if keep is None else tuple(keep)
    with asking_about("evidence"):
        wanted = keep if keep is not None else _labels(evidence, options)
    with asking_about("correlation"):
        matrix = read_correlation(correlation, keep=wanted, **(correlation_options or {}))
    labels = matrix.labels
    if keep is None and labels is not None:
        keep = names_of(matrix)
    elif keep is not None and labels is None:
        raise InputError("A set is chosen by label, and the matrix has none. Give its labels.")
    with asking_about("evidence"):
        return read_evidence(evidence, keep=keep, **options), matrix


def names_of(matrix: Correlation) -> tuple[str, ...] | None:
    """List all that a row of evidence could be called: the matrix's labels, and its variants' positions."""
    if matrix.labels is None:
        return None
    placed = matrix.variants is not None and not re.match(LOCUS, matrix.labels[0])
    return (*matrix.labels, *(matrix.variants.loci().dropna() if matrix.variants and placed else ()))


def _labels(source: Source, options: dict[str, Any]) -> list[str] | None:
    labels: list[str] = []
    for block in evidence_labels(source, options.get("label_column"), **dialect_of(options)):
        labels += block
        if len(labels) > _MOST_LABELS:
            return None
    return labels or None
