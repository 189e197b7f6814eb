"""The Python that reproduces a result."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gfisher_core.analysis.findings import Findings

SAVED_NAME = "gfisher-analysis.json"
_MOST_INLINE = 12


def script(*lines: str) -> str:
    body = "\n".join(lines)
    return ("import math\n\n" if "math." in body else "") + f"import gfisher_core as gf\n\n{body}\n"


def literal(value: Any) -> str:
    if isinstance(value, np.ndarray | list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, float):
        return "math.inf" if value == math.inf else f"{value:.15g}"
    return repr(value)


def call(function: str, positional: Iterable[str], options: Mapping[str, Any]) -> str:
    """A call, leaving out the options that are None."""
    parts = [*positional, *(f"{key}={literal(value)}" for key, value in options.items() if value is not None)]
    joined = ", ".join(parts)
    return f"{function}({joined})" if len(joined) < 60 else f"{function}(\n{_indented(joined)}\n)"


def reproduce(findings: Findings, rule: str | None, candidate_df: tuple[float, ...]) -> str:
    """Small analyses are written out in full. Others are read from their saved file."""
    analysis, settings = findings.analysis, findings.analysis.settings
    df, weights, _ = analysis.statistic_arguments()
    options: dict[str, Any] = {"df": df, "weights": weights}
    if rule:
        options = {"df": list(candidate_df), "weights": analysis.candidate_weights(), "rule": rule}

    evidence, corr = findings.problem.evidence, findings.problem.corr
    if len(evidence) <= _MOST_INLINE and corr.signed and evidence.weights is None and evidence.df is None:
        if evidence.z is not None:
            name, values = "z", evidence.z
        elif evidence.log_p.min() > -690:
            name, values = "p", np.exp(evidence.log_p)
        else:
            name, values = "log10_p", evidence.log_p / math.log(10)
        # Every digit, as the draws depend on the matrix's eigenvectors.
        rows = "".join(f"    {row},\n" for row in corr.values.tolist())
        setup = [
            f"{name} = {literal(values)}",
            "corr = None" if analysis.correlation is None else f"corr = [\n{rows}]",
        ]
        positional = ["p", "corr"] if name == "p" else [f"{name}={name}", "corr=corr"]
    else:
        setup = [f'saved = gf.load_analysis("{SAVED_NAME}")  # from "Save analysis"']
        positional = ["saved.evidence", "saved.correlation"]
        options["nearest"] = settings.nearest or None
    options |= {"sides": settings.sides, "method": findings.answer.method, "rng": settings.seed}
    options["target_error"] = None if settings.target_error == 0.01 else settings.target_error
    result = call("gf.omnibus" if rule else "gf.combine", positional, options)
    return script(*setup, f"result = {result}", "print(result.pvalue, result.log10_pvalue, result.rel_error)")


def _indented(text: str) -> str:
    # Breaking only after commas leaves quoted names whole.
    lines = textwrap.wrap(
        text.replace(" ", "\0").replace(",\0", ", "), 84, break_long_words=False, break_on_hyphens=False
    )
    return textwrap.indent("\n".join(lines).replace("\0", " "), "    ")
