"""The Python that reproduces a result, from the visitor's files in the working folder."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from gfisher_core.analysis.reproduce import literal
from gfisher_core.genes.plan import OMNIBUS_DF, Plan
from pages.parts.state import Given

_IMPORTS = {
    "math.": "import math\n\n",
    "gf.": "import gfisher_core as gf\n",
    "genes.": "from gfisher_core import genes\n",
    "example.": "from gfisher_core.genes import example  # simulated data\n",
}
_PRINT = "print(result.pvalue, result.log10_pvalue, result.rel_error)"


@dataclass(frozen=True)
class Call:
    function: str
    arguments: list[str]
    options: Mapping[str, Any]

    @property
    def key(self) -> Hashable:
        return self.function, *self.arguments, *self.options.items()

    def __str__(self) -> str:
        parts = [*self.arguments, *_keywords(self.options)]
        line = ", ".join(parts)
        return f"genes.{self.function}({line if len(line) < 56 else _stacked(parts)})"


def example_arguments(*names: str) -> list[str]:
    return [f"example.{name}" for name in names]


def file_argument(reader: str, given: Given, context: Mapping[str, Any] | None = None) -> str:
    """The file's name, or its reading where that was corrected."""
    if not given.options:
        return repr(given.name)
    return f"{reader}({', '.join([repr(given.name), *_keywords({**given.options, **(context or {})})])})"


def scan_script(call: Call) -> str:
    return _script(
        f"scan = {call}", 'print(scan.table.sort_values("log10_p").head(10))', 'print(*scan.notes, sep="\\n")'
    )


def gene_script(call: Call, gene: str | int) -> str:
    if call.function == "scan_genes" and isinstance(gene, str) and len(call.arguments) == 3:
        report = str(Call("examine_gene", [repr(gene), *call.arguments], call.options))
    else:
        report = f"{call}.examine({gene!r})"
    return _script(f"report = {report}", "result = report.result", _PRINT)


def people_script(call: Call, plan: Plan) -> str:
    options: dict[str, Any] = {"df": OMNIBUS_DF, "rule": plan.omnibus} if plan.omnibus else {"df": plan.df}
    keywords = ", ".join(_keywords(options | {"sides": plan.sides, "rng": plan.rng}))
    test = f"gf.{'omnibus' if plan.omnibus else 'combine'}(evidence, corr, {keywords})"
    return _script(f"evidence, corr = {call}", f"result = {test}", _PRINT)


def _keywords(options: Mapping[str, Any]) -> list[str]:
    return [f"{name}={literal(value)}" for name, value in options.items()]


def _stacked(parts: list[str]) -> str:
    return "\n" + "".join(f"    {part},\n" for part in parts)


def _script(*lines: str) -> str:
    body = "\n".join(lines)
    return "".join(line for use, line in _IMPORTS.items() if use in body) + f"\n{body}\n"
