"""Evidence and its matrix, each read with the help of the other's labels."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from gfisher_core.errors import InputError
from gfisher_core.reading.ambiguous import Ambiguous
from gfisher_core.reading.correlation import CorrelationReading, inspect_correlation
from gfisher_core.reading.dialect import Dialect
from gfisher_core.reading.evidence import EvidenceReading, evidence_labels, inspect_evidence
from gfisher_core.reading.source import Source, rereadable

# A longer file is genome-wide: the matrix picks from it, not it from the matrix.
_MOST_LABELS = 300_000


def inspect_together(
    evidence: Source,
    correlation: Source,
    *,
    evidence_options: Mapping[str, Any] | None = None,
    correlation_options: Mapping[str, Any] | None = None,
    keep: Iterable[str] | None = None,
) -> tuple[EvidenceReading, CorrelationReading]:
    """Read both files, holding of each only what the other has, and only the labels in `keep` if given.

    An `Ambiguous` says by its `about`, "evidence" or "correlation", whose option it asks for.
    """
    evidence, options = rereadable(evidence), dict(evidence_options or {})
    keep = None if keep is None else list(keep)
    with _asking_about("evidence"):
        wanted = keep if keep is not None else _labels(evidence, options)
    with _asking_about("correlation"):
        matrix = inspect_correlation(correlation, keep=wanted, **(correlation_options or {}))
    labels = matrix.correlation.labels
    if keep is None and labels is not None:
        keep = list(labels)
    elif keep is not None and labels is None:
        raise InputError("A set is chosen by label, and the matrix has none. Give its labels.")
    with _asking_about("evidence"):
        return inspect_evidence(evidence, keep=keep, **options), matrix


def _labels(source: Source, options: dict[str, Any]) -> list[str] | None:
    dialect = {option.name: options.get(option.name) for option in fields(Dialect)}
    labels: list[str] = []
    for block in evidence_labels(source, options.get("label_column"), **dialect):
        labels += block
        if len(labels) > _MOST_LABELS:
            return None
    return labels or None


@contextmanager
def _asking_about(file: str) -> Iterator[None]:
    try:
        yield
    except Ambiguous as question:
        question.about = file
        raise
