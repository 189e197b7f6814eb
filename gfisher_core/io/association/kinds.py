"""The kinds of evidence, and which of them a column's name and values allow."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import Ambiguous, InputError
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.table.vocabulary import LOG_P, ROLES

EVIDENCE_KINDS = {
    "p": "p-values",
    "neglog10p": "−log10 p",
    "log10p": "log10 p",
    "lnp": "natural logs of p",
    "z": "z-scores",
    "probit": "Φ⁻¹(1 − p), which has no direction",
    "chisq": "χ² statistics",
    "t": "t statistics, with degrees of freedom",
    "f": "F statistics, with df1 and df2",
    "r": "correlations, with degrees of freedom or n",
    "beta": "effects, with standard errors",
    "or": "odds ratios, with standard errors of their logs",
}
TRACE = 0.02
"""The share of a column that may be impossible by accident. Of null −log10 p, a tenth is above 1."""

_RANGES: dict[str, tuple[float, float]] = dict.fromkeys(("neglog10p", "chisq", "f", "or"), (0, np.inf))
_RANGES |= {"p": (0, 1), "log10p": (-np.inf, 0), "lnp": (-np.inf, 0), "r": (-1, 1)}


def describe_evidence(options: Mapping[str, Any]) -> str:
    """Say in words what was read as the evidence, from a reader's resolved options."""
    allele = options.get("effect_allele_column")
    found = f"{EVIDENCE_KINDS[options['kind']]} under {options['column']!r}"
    return found + (f", effect allele from {allele!r}" if allele else "")


def fits(kind: str, values: Array) -> bool:
    low, high = _RANGES.get(kind, (-np.inf, np.inf))
    return bool(((values < low) | (values > high)).sum() <= TRACE * len(values))


def ask_evidence_kind(message: str, kinds: list[str]) -> Ambiguous:
    return Ambiguous(message, "kind", {kind: EVIDENCE_KINDS[kind] for kind in kinds})


def kind_of(columns: Columns, place: int, announced: str | None) -> str:
    """Decide what kind of number a column holds. `announced` is the kind that its name stands for."""
    table, name, values = columns.table, columns.parts[place][0], columns.sample(place)
    heading = f"{table.columns[place]!r} in {table.name}" if table.names[place] else table.name
    if announced and place in columns.declared(announced):
        return announced
    if logged := LOG_P.fullmatch(name):
        return _log_kind(columns, values, logged["base"], bool(logged["minus"]), heading)
    if announced == "t" and not columns.all("df"):
        message = (
            f"{heading} holds t statistics without their degrees of freedom. Add a column headed df or, "
            "only if each comes from hundreds of observations, read them as z-scores."
        )
        raise ask_evidence_kind(message, ["z"])
    if announced or name in ROLES["f"]:
        return announced or "f"
    outside = values[(values < 0) | (values > 1)]
    if not len(outside) and name not in ROLES["statistic"]:
        if columns.genetic:
            raise ask_evidence_kind(f"Nothing says what {heading} holds. Say which.", ["p", "neglog10p"])
        table.text.note("kind-assumed", f"The numbers of {heading} were taken as p-values.")
        if any(word in columns.keys[place] for word in ("adj", "fdr", "qval", "bonf", "holm")) or name == "q":
            table.text.note(
                "adjusted-p", f"{heading} looks adjusted for multiple testing. Combine unadjusted p-values."
            )
        return "p"
    seen = f"holds {outside[0]:g}, which is no p-value" if len(outside) else "is not a column of p-values"
    raise ask_evidence_kind(
        f"{heading} {seen}. Correct it, or say what kind of numbers these are.",
        [kind for kind in ("z", "neglog10p", "chisq", "log10p", "lnp") if fits(kind, values)],
    )


def _log_kind(columns: Columns, values: Array, base: str | None, minus: bool, heading: str) -> str:
    negative = not minus and (values < 0).sum() > (values > 0).sum()
    if base == "ln":
        if negative:
            return "lnp"
        raise InputError(f"{heading} seems to hold −ln p. Give p, −log10 p or ln p instead.")
    if base == "log" and negative:
        message = f"{heading} holds logarithms of p, and does not give their base. Choose it."
        raise ask_evidence_kind(message, ["log10p", "lnp"])
    if base == "log":
        columns.table.text.note("kind-assumed", f"{heading} was taken as −log10 p.")
    return "log10p" if negative else "neglog10p"
