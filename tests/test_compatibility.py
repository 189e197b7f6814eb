"""What each release offered still works. The files in fixtures/release_N were written by release N."""

import inspect
import json
from pathlib import Path

import pytest

import gfisher_core as gf
from gfisher_core import genes
from pages.parts.navigation import PAGES
from scripts.record_release import all_choices, defaults, evaluate, flags, output

FOLDERS = sorted((Path(__file__).parent / "fixtures").glob("release_*"))


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def recorded(section):
    """One case for each entry that a release has under this heading, run in that release's folder."""
    cases = [
        pytest.param(folder, key, value, id=f"{folder.name}-{key}")
        for folder in FOLDERS
        for key, value in read(folder / "interface.json").get(section, {}).items()
    ]
    return pytest.mark.parametrize(("folder", "tried", "expected"), cases, indirect=["folder"])


@pytest.fixture
def folder(request, monkeypatch):
    monkeypatch.chdir(request.param)
    return request.param


@recorded("names")
def test_exported_names(folder, tried, expected):
    module = {each.__name__: each for each in (gf, genes)}[tried]
    assert set(expected) <= {name for name in module.__all__ if getattr(module, name)}


@recorded("arguments")
def test_arguments_keep_their_names_and_order(folder, tried, expected):
    positional, keywords = expected
    parameters = inspect.signature(evaluate(tried)).parameters
    assert list(parameters)[: len(positional)] == positional
    assert all(parameters[name].kind is inspect.Parameter.POSITIONAL_OR_KEYWORD for name in positional)
    assert set(keywords) <= set(parameters)


@recorded("defaults")
def test_keywords_keep_their_defaults(folder, tried, expected):
    assert expected.items() <= defaults(tried).items()


@recorded("attributes")
def test_attributes(folder, tried, expected):
    value = evaluate(tried)
    assert [name for name in expected if not hasattr(value, name)] == []


@recorded("columns")
def test_tables_open_with_the_released_columns(folder, tried, expected):
    assert list(evaluate(tried).columns)[: len(expected)] == expected


@recorded("answers")
def test_calls_keep_their_answers(folder, tried, expected):
    assert evaluate(tried) == pytest.approx(expected, rel=1e-4)


@recorded("flags")
def test_flags_and_their_choices(folder, tried, expected):
    now = flags(tried)
    assert all(set(choices) <= set(now[flag]) for flag, choices in expected.items())


@recorded("json")
def test_json_output(folder, tried, expected):
    keys, log10_p = expected
    record = json.loads(output(tried))
    assert set(keys) <= set(record)
    assert record.get("largest", record)["log10_pvalue"] == pytest.approx(log10_p, rel=1e-4)


@recorded("tables")
def test_written_tables(folder, tried, expected):
    columns, smallest = expected
    header, *rows = (row.split("\t") for row in output(tried).splitlines())
    assert header[: len(columns)] == columns
    # Above 0.001 the first release's scans gave the hybrid's p-value, which is now a column of its own.
    screened = folder.name == "release_1" and smallest > -3 and "--method" not in tried
    name = "log10_p_hybrid" if screened and "log10_p_hybrid" in header else "log10_p"
    assert min(float(row[header.index(name)]) for row in rows) == pytest.approx(smallest, abs=0.03)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name, indirect=True)
def test_links_keep_their_meaning(folder):
    assert set(read(folder / "interface.json")["pages"]) <= set(PAGES)
    choices = {choice.name: choice for choice in all_choices()}
    assert len(choices) == len(all_choices()), "two choices share a name"
    for name, (default, options) in read(folder / "addresses.json").items():
        # The first release's default of t_methods held a method that has no solution under the t.
        if (folder.name, name) != ("release_1", "t_methods"):
            assert json.loads(json.dumps(choices[name].default)) == default
        assert set(options) <= set(choices[name].options or ())


def saved_files(*folders):
    paths = [path for folder in folders for path in sorted(folder.glob("saved_*.json"))]
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}-{path.stem}")


@saved_files(*FOLDERS)
def test_saved_analyses_open_whole(path):
    written, saved = read(path), gf.load_analysis(path)
    settings = {name: getattr(saved.settings, name) for name in written["settings"]}
    assert json.loads(json.dumps(settings)) == written["settings"]
    notes = [note if isinstance(note, str) else note["text"] for note in written["inputs"]["notes"]]
    assert list(saved.evidence.notes) == notes
    assert len(saved.evidence) == len(written["inputs"]["log_p"])
    assert saved.log10_pvalue == written["answer"]["log10_pvalue"]


@saved_files(*FOLDERS[1:])
def test_saved_analyses_keep_their_controls_answer_and_interval(path):
    written, saved = read(path), gf.load_analysis(path)
    result, answer = saved.run(), written["answer"]
    assert saved.origin == written["origin"]
    assert saved.options.moment_draws == written["settings"]["moment_draws"]
    assert result.log10_pvalue == pytest.approx(answer["log10_pvalue"], abs=0.02)
    assert result.log10_interval == pytest.approx(answer["log10_interval"], abs=0.05)
