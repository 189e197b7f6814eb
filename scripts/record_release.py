"""Records what a release offers, so that tests/test_compatibility.py can hold later versions to it.

Run it on the release's own code, with the folder of that release's fixtures:

    python -m scripts.record_release tests/fixtures/release_2

The folder's `interface.json` lists the expressions and command lines to try. This script fills in what
each one gives, and adds every exported name, keyword, flag and link parameter.
"""

import contextlib
import inspect
import io
import json
import math
import os
import pkgutil
import re
import shlex
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import gfisher_core as gf
import pages.parts
from gfisher_core import genes
from gfisher_core.cli import COMMANDS, main
from gfisher_core.genes import example
from pages.parts.choice import Choice
from pages.parts.navigation import PAGES


def evaluate(code: str) -> Any:
    """Evaluate an expression that may use `gf`, `genes` and the files of the simulated example."""
    names = {"gf": gf, "genes": genes, "example": example, "inf": math.inf}
    names["STUDY"] = example.SUMSTATS, example.PANEL, example.GENES
    names["PATHWAYS"] = example.GENE_P, example.PATHWAYS, example.EXPRESSION
    return eval(code, names)


def output(line: str) -> str:
    """Run a command line in which {SUMSTATS} and the like stand for the example's files."""
    paths = {name: shlex.quote(str(path)) for name, path in vars(example).items() if name.isupper()}
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main(shlex.split(line.format(**paths)))
    if status:
        raise RuntimeError(f"gfisher {line} ended with status {status}.")
    return printed.getvalue()


def flags(command: str) -> dict[str, list[str]]:
    """Return each flag in a command's usage line, with its choices where it has any."""
    usage = output(f"{command} --help").split("\n\n")[0]
    found = re.findall(r"(?<![\w-])(--[a-z-]+)(?: \{([^}]*)\})?", usage)
    return {flag: choices.split(",") if choices else [] for flag, choices in found}


def defaults(function: str) -> dict[str, str]:
    """Return the default of each parameter that has one, as Python prints it."""
    parameters = inspect.signature(evaluate(function)).parameters.values()
    return {each.name: repr(each.default) for each in parameters if each.default is not each.empty}


def all_choices() -> set[Choice]:
    """Return every control that the pages declare."""
    walk = pkgutil.walk_packages(pages.parts.__path__, "pages.parts.")
    values = [value for module in walk for value in vars(import_module(module.name)).values()]
    return {value for value in values if isinstance(value, Choice)}


def _arguments(function: str) -> list[list[str]]:
    parameters = inspect.signature(evaluate(function)).parameters.values()
    positional = [each.name for each in parameters if each.kind is not each.KEYWORD_ONLY]
    return [positional, [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]]


def _json_answer(line: str) -> list[Any]:
    record = json.loads(output(line))
    return [list(record), record.get("largest", record)["log10_pvalue"]]


def _written_table(line: str) -> list[Any]:
    header, *rows = (row.split("\t") for row in output(line).splitlines())
    return [header, min(float(row[header.index("log10_p")]) for row in rows)]


def _interface(tried: dict[str, Any]) -> dict[str, Any]:
    names = {"gf": gf.__all__, "genes": genes.__all__}
    exported = [f"{prefix}.{name}" for prefix in names for name in names[prefix]]
    functions = [name for name in exported if inspect.isfunction(evaluate(name))]
    return {
        "names": {gf.__name__: gf.__all__, genes.__name__: genes.__all__},
        "pages": list(PAGES),
        "arguments": {function: _arguments(function) for function in functions},
        "defaults": {function: defaults(function) for function in functions},
        "flags": {command: flags(command) for command in ("", *COMMANDS)},
        "attributes": {
            code: [name for name in wanted if hasattr(evaluate(code), name)]
            for code, wanted in tried["attributes"].items()
        },
        "columns": {code: list(evaluate(code).columns) for code in tried["columns"]},
        "answers": {code: float(evaluate(code)) for code in tried["answers"]},
        "json": {line: _json_answer(line) for line in tried["json"]},
        "tables": {line: _written_table(line) for line in tried["tables"]},
    }


def _lines(record: dict[str, Any], indent: str = " ") -> str:
    """Write JSON with one entry on each line, so that a change is easy to see."""
    entries = []
    for key, value in record.items():
        nested = isinstance(value, dict) and indent == " "
        text = _lines(value, "  ") if nested else json.dumps(value, ensure_ascii=False)
        entries.append(f"{indent}{json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(entries) + f"\n{indent[:-1]}}}"


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    interface = Path("interface.json")
    recorded = _interface(json.loads(interface.read_text(encoding="utf-8")))
    interface.write_text(_lines(recorded) + "\n", encoding="utf-8")
    links = {each.name: [each.default, list(each.options or ())] for each in all_choices()}
    Path("addresses.json").write_text(_lines(dict(sorted(links.items()))) + "\n", encoding="utf-8")
