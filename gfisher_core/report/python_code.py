"""Writes the Python that reproduces a result, for every page."""

import math
import re
import textwrap
from dataclasses import replace
from typing import Any

import numpy as np

from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.options import Options
from gfisher_core.inference.unknown_matrix import RangeResult
from gfisher_core.inputs.evidence import LN10
from gfisher_core.io.source.packing import Upload
from gfisher_core.notes import has_code

SAVED_NAME = "gfisher-analysis.json"
PRINT_RESULT = "print(result)"
_MOST_INLINE = 12
_NORMAL = "# Without the raw data, the interval takes them to be normal, and so may differ a little."
_IMPORTS = {
    "math.": "import math\n\n",
    "gf.": "import gfisher_core as gf\n",
    "genes.": "from gfisher_core import genes\n",
    "example.": "from gfisher_core.genes import example  # simulated data\n",
}


class Code(str):
    """Text that is an expression, and so is written as it is. Any other text is quoted."""


def script(*lines: str) -> str:
    """Join lines of code, and put the imports that they need above them."""
    body = "\n".join(lines)
    imports = (line for use, line in _IMPORTS.items() if re.search(rf"(?<![\w.'\"-]){re.escape(use)}", body))
    return f"{''.join(imports)}\n{body}\n"


def call(function: str, /, *arguments: Any, **keywords: Any) -> Code:
    """Write a call of a function, leaving out the keywords that are None."""
    parts = [
        *map(literal, arguments),
        *(f"{key}={literal(value)}" for key, value in keywords.items() if value is not None),
    ]
    if len(line := ", ".join(parts)) < 72:
        return Code(f"{function}({line})")
    return Code(f"{function}(\n" + textwrap.indent("".join(f"{part},\n" for part in parts), "    ") + ")")


def literal(value: Any) -> str:
    """Write a value as Python code."""
    if isinstance(value, np.ndarray | list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, float):
        return f"{value:.15g}" if math.isfinite(value) else f"math.{value}"
    return value if isinstance(value, Code) else repr(value.name if isinstance(value, Upload) else value)


def combining(options: Options, *arguments: Any, **keywords: Any) -> str:
    """Write the lines that run one test and print its result."""
    test = call("gf.omnibus" if options.rule else "gf.combine", *arguments, **keywords, **options.keywords())
    return f"result = {test}\n{PRINT_RESULT}"


def reproduce(analysis: Analysis) -> str:
    """Write the code of one analysis.

    A small one is written out in full, and a larger one is read from its saved file.
    """
    evidence, corr, options = analysis.test.evidence, analysis.test.corr, analysis.options
    found = analysis.range
    if len(evidence) > _MOST_INLINE or not corr.signed or corr.errors is not None:
        opening = f'saved = gf.load_analysis("{SAVED_NAME}")  # from "Save analysis"'
        if found:
            return script(opening, _over_range(found, options, Code("saved.evidence")))
        return script(opening, combining(options, Code("saved.evidence"), Code("saved.correlation")))
    if evidence.z is not None:
        name, values = "z", evidence.z
    elif evidence.log_p.min() > -690:
        name, values = "p", np.exp(evidence.log_p)
    else:
        name, values = "log10_p", evidence.log_p / LN10
    # Every digit, as the draws depend on the matrix's eigenvectors.
    rows = "".join(f"    {row},\n" for row in corr.values.tolist())
    turned = has_code(analysis.test.notes, "effect-direction") or options.falling
    size = corr.sample_size if options.same_sample else analysis.answer.sample_size
    df = evidence.df if options.chosen_df is None and options.chosen_statistic.has_df else options.df
    options = replace(options.oriented(), df=df, weights=evidence.weights, sample_size=size)
    if found:
        return script(f"{name} = {literal(values)}", _over_range(found, options, **{name: Code(name)}))
    lines = [_NORMAL] if corr.observations else []
    lines.append(f"{name} = {literal(values)}")
    if turned:
        lines[-1] += "  # These and the matrix are turned to the chosen alleles and directions."
    lines.append("corr = None" if analysis.correlation is None else f"corr = [\n{rows}]")
    return script(*lines, combining(options, **{name: Code(name)}, corr=Code("corr")))


def _over_range(found: RangeResult, options: Options, *arguments: Any, **keywords: Any) -> str:
    keywords |= {"rho": found.rho, "alpha": found.alpha, **replace(options, nearest=False).keywords()}
    return f"found = {call('gf.combine_range', *arguments, **keywords)}\nresult = found.largest\nprint(found)"
