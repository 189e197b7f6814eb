"""A flag for each option of the readers."""

import argparse
import shlex
from typing import Any

from gfisher_core import reading
from gfisher_core.errors import InputError

Options = dict[str, dict[str, Any]]
MATRIX = "corr_"
"""Sets the matrix's flags apart from those of the evidence."""

DIALECT: Options = {
    "delimiter": {"metavar": "D", "help": f"one character, or {', '.join(reading.DELIMITERS)}"},
    "decimal": {"choices": list(reading.DECIMALS), "metavar": "MARK", "help": "a point or a comma"},
    "encoding": {"metavar": "NAME", "help": "such as utf-8, utf-16 or cp1252"},
    "header": {"action": argparse.BooleanOptionalAction, "help": "whether the first row names the columns"},
    "sheet": {"metavar": "NAME", "help": "the sheet of a workbook"},
}
SUMSTATS: Options = {
    "column": {"metavar": "NAME", "help": "the column of evidence"},
    "kind": {"choices": list(reading.EVIDENCE_KINDS), "help": "what that column holds"},
    "label_column": {"metavar": "NAME", "help": "the column of labels"},
    "se_column": {"metavar": "NAME", "help": "the column of standard errors"},
    "test": {"metavar": "NAME", "help": "the rows to keep, by their TEST column (default: ADD)"},
    "tail": {"choices": list(reading.TAILS), "help": "what p-values measure beside a signed statistic"},
    **DIALECT,
}
EVIDENCE: Options = {
    **SUMSTATS,
    "weight_column": {"metavar": "NAME", "help": "the column of weights"},
    "df_column": {"metavar": "NAME", "help": "the column of degrees of freedom"},
}
CORRELATION: Options = {
    "kind": {"choices": list(reading.CORRELATION_KINDS), "help": "what the file holds"},
    "method": {"choices": list(reading.CORRELATION_METHODS), "help": "for raw data (default: pearson)"},
    "variables": {"choices": list(reading.ORIENTATIONS), "help": "where raw data has its variables"},
    "labels": {"metavar": "FILE", "help": "the labels of a matrix without any: .vars, .bim or .pvar"},
    **DIALECT,
}


def add_flags(parser: argparse.ArgumentParser, title: str, options: Options, prefix: str = "") -> None:
    group = parser.add_argument_group(title, "Detected unless given.")
    for option, settings in options.items():
        group.add_argument(_flag(prefix + option), **settings)


def given(arguments: argparse.Namespace, options: Options, prefix: str = "") -> dict[str, Any]:
    """The keywords for a reader."""
    values = {option: getattr(arguments, prefix + option) for option in options}
    return {option: value for option, value in values.items() if value is not None}


def answers(error: InputError) -> list[str]:
    """For a question, a line for each flag that would answer it."""
    if not isinstance(error, reading.Ambiguous):
        return []
    flag = _flag((MATRIX if error.about == "correlation" else "") + error.option)
    return [
        f"  {flag} {shlex.quote(str(value))}" + ("" if label == value else f"   ({label})")
        for value, label in error.choices.items()
    ]


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")
