"""What the project promises: its docs, its layers, its exported names and its addresses."""

import doctest
import inspect
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Any

import pytest

import gfisher_core as gf
from gfisher_core import genes
from gfisher_core.cli import main
from gfisher_core.genes import example
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.options import Options
from gfisher_core.io.association.reading import EVIDENCE_OPTIONS
from gfisher_core.io.genetics.genesets import GENE_FILE_OPTIONS
from gfisher_core.io.genetics.people import PEOPLE_OPTIONS
from gfisher_core.io.matrix.matrix_file import MATRIX_OPTIONS
from gfisher_core.io.templates import TEMPLATES
from gfisher_core.null.methods import METHODS
from gfisher_core.report.examples import example_inputs
from gfisher_core.report.python_code import SAVED_NAME
from gfisher_core.report.saved import dump_analysis
from gfisher_core.statistics import STATISTICS
from scripts.write_reference import reference

ROOT = Path(__file__).parents[1]
DOCS = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.S | re.M)
    return [
        pytest.param(code, id=doc.name)
        for doc in DOCS
        for code in pattern.findall(doc.read_text(encoding="utf-8"))
    ]


@pytest.fixture
def templates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in TEMPLATES.items():
        Path(name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("code", blocks("python"))
def test_the_docs_python_runs(code, templates, capsys):
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("code", blocks("console"))
def test_the_docs_commands_run(code, templates):
    assert {main(shlex.split(line)[1:]) for line in code.splitlines()} == {0}


PUBLIC = {
    f"{prefix}.{name}": getattr(module, name)
    for prefix, module in (("gf", gf), ("genes", genes))
    for name in module.__all__
}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_real_types_and_a_docstring_whose_example_runs(name, templates):
    function = FUNCTIONS[name]
    text, parameters = inspect.getdoc(function), inspect.signature(function).parameters
    assert not any(each.kind is each.VAR_KEYWORD or each.annotation is Any for each in parameters.values())
    listed = re.search(r"Parameters\n-+\n(.*?)\n\nReturns\n", text, re.S)[1]
    assert sorted(re.findall(r"\w+", " ".join(re.findall(r"^\S.*", listed, re.M)))) == sorted(parameters)
    Path(SAVED_NAME).write_text(dump_analysis(Analysis(*example_inputs(), Options()), ()), encoding="utf-8")
    names = {"gf": gf, "genes": genes, "example": example}
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, names, name, None, 0))
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_the_manual_lists_every_public_name_with_its_keywords_and_summary():
    assert reference() in (ROOT / "docs/python.md").read_text(encoding="utf-8"), (
        "run scripts/write_reference.py"
    )


@pytest.mark.parametrize(
    ("reader", "options"),
    [
        (gf.read_evidence, EVIDENCE_OPTIONS),
        (genes.read_sumstats, EVIDENCE_OPTIONS),
        (gf.read_correlation, MATRIX_OPTIONS),
        (genes.read_genes, GENE_FILE_OPTIONS),
        (genes.individual_inputs, PEOPLE_OPTIONS),
    ],
)
def test_a_readers_declared_options_are_its_keywords(reader, options):
    keywords = {
        name for name, each in inspect.signature(reader).parameters.items() if each.kind is each.KEYWORD_ONLY
    }
    if reader is genes.individual_inputs:
        keywords.remove("allele")  # It belongs to the fit. The matrix's reader has an option of that name.
    assert keywords - {"keep", "extra_columns", "statistic", "inverse_normal"} == set(options)


def test_the_docs_list_every_method_and_preset_and_their_links_lead_somewhere():
    text = (ROOT / "docs/methods.md").read_text(encoding="utf-8")
    for name, method in METHODS.items():
        cases = ("Yes" if holds else "No" for holds in (method.one_sided, not method.factorises))
        assert f"| `{name}` | {method.summary} | {' | '.join(cases)} |" in text
    assert all(f"| `{name}` |" in text for name in STATISTICS)
    for doc in DOCS:
        assert all(
            (doc.parent / link).exists()
            for link in re.findall(r"\]\(([^)#:]+)[)#]", doc.read_text(encoding="utf-8"))
        )


def test_the_core_imports_no_dashboard():
    code = (
        "import importlib, pkgutil, sys, gfisher_core as gf\n"
        "for module in pkgutil.walk_packages(gf.__path__, 'gfisher_core.'):\n"
        "    module.name.endswith('__main__') or importlib.import_module(module.name)\n"
        "print({'streamlit', 'plotly', 'pages'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"


def test_the_server_is_private_by_default():
    config = tomllib.loads((ROOT / ".streamlit/config.toml").read_text(encoding="utf-8"))
    assert (config["server"]["address"], config["browser"]["gatherUsageStats"]) == ("127.0.0.1", False)


@pytest.mark.parametrize(
    "command, unneeded",
    [([], "numpy pandas"), (["genes"], "scipy.optimize scipy.sparse scipy.stats statsmodels")],
)
def test_a_command_starts_without_the_slow_imports_that_it_does_not_need(command, unneeded):
    line = [sys.executable, "-X", "importtime", "-m", "gfisher_core", *command, "--help"]
    imported = subprocess.run(line, capture_output=True, text=True, check=True).stderr.split()
    assert "gfisher_core.cli" in imported
    assert not [name for name in imported if name.startswith(tuple(unneeded.split()))]
