"""An analysis as versioned JSON. A file saved by any release opens in every later one."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.display import p_text
from gfisher_core.errors import InputError, counted
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.combination import run_test
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import resolve
from gfisher_core.inference.result import Result
from gfisher_core.inputs.alleles import VARIANT_COLUMNS, Variants, as_variants
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import MIN_LOG_P, Evidence
from gfisher_core.io.source.packing import Source, Upload, byte_blocks, source_name
from gfisher_core.limits import MAX_ROWS, check_dimension
from gfisher_core.notes import Note, announced
from gfisher_core.null.methods import METHODS
from gfisher_core.null.sampling.moments import MOMENT_DRAWS
from gfisher_core.statistics import STATISTICS
from gfisher_core.version import __version__

FORMAT = "gfisher-analysis"
FORMAT_VERSION = 3
_OPTIONS = (
    "statistic",
    "df",
    "sides",
    "method",
    "rule",
    "both_weightings",
    "seed",
    "target_error",
    "nearest",
    "moment_draws",
    "sample_size",
    "falling",
    "allele",
)


@dataclass(frozen=True)
class SavedAnalysis:
    """An analysis as its file holds it."""

    evidence: Evidence
    correlation: Correlation | None
    """The matrix, or None for inputs that were declared independent."""
    options: Options
    settings: SimpleNamespace
    """The settings as the file has them. Its `methods` are those shown beside the answer."""
    software_version: str
    log10_pvalue: float
    """The answer at the time it was saved."""
    origin: Mapping[str, str] = field(default_factory=dict)
    """The dashboard's controls that made the matrix, each as a link would write it."""

    def __repr__(self) -> str:
        return (
            f"<Analysis of {counted(len(self.evidence), 'input')}, saved with p = "
            f"{p_text(self.log10_pvalue, 3)}>"
        )

    @announced
    def run(self) -> Result:
        """Compute the answer afresh."""
        return run_test(resolve(self.evidence, self.correlation, self.options))


def dump_analysis(
    analysis: Analysis, compared: tuple[str, ...], origin: Mapping[str, str] | None = None
) -> str:
    """Return the text of a saved analysis, with each top-level key on a line of its own."""
    evidence, corr, options, answer = (
        analysis.evidence,
        analysis.correlation,
        analysis.options,
        analysis.answer,
    )
    settings = {name: getattr(options, name) for name in _OPTIONS}
    settings |= {
        "statistic": None if options.statistic is None else str(options.statistic),
        "candidate_df": options.candidate_dfs,
        "candidate_statistics": [str(each) for each in options.named_candidates],
        "methods": compared,
    }
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "software_version": __version__,
        "settings": settings,
        "answer": {
            "method": answer.method,
            "log10_pvalue": answer.log10_pvalue,
            "rel_error": answer.rel_error,
            "log10_interval": answer.log10_interval,
        },
        "inputs": _plain(evidence, ("labels", "log_p", "z", "weights", "df", "signs", "two_sided", "among")),
        "correlation": None
        if corr is None
        else _plain(
            corr, ("labels", "signed", "pairwise", "sample_size", "errors", "values"), _unsaved(corr)
        ),
        "origin": origin or {},
    }
    lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def is_saved_analysis(file: Upload) -> bool:
    """Say whether an upload is a saved analysis, whatever its name."""
    return (
        file.data[:100].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
        and FORMAT.encode() in file.data[:200] + file.data[-2000:]
    )


def load_analysis(source: Source) -> SavedAnalysis:
    """Open an analysis that any release of the dashboard saved.

    Parameters
    ----------
    source
        The path of the file from "Save analysis".

    Returns
    -------
    SavedAnalysis
        With `evidence` and `correlation`, which `combine` takes, and `settings`. `run()` gives its `Result`.

    Examples
    --------
    >>> gf.load_analysis("gfisher-analysis.json").run().method
    'precise'
    """
    name = source_name(source)
    try:
        document = json.loads(b"".join(byte_blocks(source)))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is damaged, or is not a saved analysis ({error}). Save it again.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{name} is not a saved GFisher analysis. Choose a file from 'Save analysis'.")
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{name} was saved by a newer GFisher, in format {version}; this one reads up to format "
            f"{FORMAT_VERSION}. Upgrade GFisher to open it."
        )
    try:
        _expect(version in range(1, FORMAT_VERSION + 1), "format_version")
        settings = {
            key: tuple(value) if isinstance(value, list) else value
            for key, value in document["settings"].items()
        }
        for migrate in (_from_version_1, _from_version_2)[document["format_version"] - 1 :]:
            document = migrate(document)
        return _parsed(document, SimpleNamespace(**settings))
    except KeyError as error:
        raise InputError(f"{name} is damaged: {error} is missing. Save the analysis again.") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{name} is damaged: {str(error).rstrip('.')}. Save the analysis again.") from None


def _unsaved(corr: Correlation) -> tuple[Note, ...]:
    """Return a note for a matrix whose raw data will not be in the file."""
    text = "A saved analysis holds no raw data, so its interval takes the observations to be normal."
    return (Note("observations-unsaved", text),) if corr.observations else ()


def _plain(record: Any, names: tuple[str, ...], more: tuple[Note, ...] = ()) -> dict[str, Any]:
    """Turn some attributes of the evidence or the matrix into values that JSON can hold."""

    def convert(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return np.where(np.isnan(value), None, value).tolist()  # type: ignore[call-overload]
        return value.tolist() if isinstance(value, pd.Index) else value

    plain = {name: convert(getattr(record, name)) for name in names} | {
        "notes": _plain_notes((*record.notes, *more))
    }
    if variants := record.variants:
        columns = variants.table.astype(object).where(variants.table.notna(), None).to_dict("list")
        plain["variants"] = columns | {"notes": _plain_notes(filter(None, [variants.signed_by]))}
    return plain


def _plain_notes(notes: Iterable[Note]) -> list[dict[str, str]]:
    return [{"code": note.code, "level": note.level, "text": note} for note in notes]


def _from_version_1(document: dict[str, Any]) -> dict[str, Any]:
    """Migrate a document of format 1 to format 2, in place."""
    settings, inputs = document["settings"], document["inputs"]
    statistic = STATISTICS[settings["statistic"]]
    # Format 1 always held a df, which gave way to a statistic's own and to a column.
    if not statistic.df_is_open or (statistic.df is None and inputs["df"] is not None):
        settings["df"] = None
    # Its omnibus always tried equal weights beside the inputs' own.
    settings["both_weightings"] = settings["rule"] is not None and inputs["weights"] is not None
    settings |= {"moment_draws": MOMENT_DRAWS, "sample_size": None}
    document["origin"] = {}
    for record in filter(None, (inputs, document["correlation"])):
        record |= {"signs": None, "sample_size": None, "errors": None}
        record["notes"] = [
            {"code": "saved", "level": "warning" if text.startswith("Warning") else "info", "text": text}
            for text in _texts(record, "notes")
        ]
    return document


def _from_version_2(document: dict[str, Any]) -> dict[str, Any]:
    """Migrate a document of format 2 to format 3, in place."""
    document["settings"] |= {"falling": None, "allele": None, "candidate_statistics": []}
    document["inputs"]["among"] = 1
    return document


def _parsed(document: dict[str, Any], written: SimpleNamespace) -> SavedAnalysis:
    """Check a document of the current format, and build its analysis."""
    inputs, matrix = document["inputs"], document["correlation"]
    n = len(inputs["log_p"])
    log_p = _numbers(inputs, "log_p", (n,))
    _expect(n > 0 and not ((log_p > 0) | (log_p < MIN_LOG_P)).any(), "log_p")
    z, weights, df, signs = (
        None if inputs[key] is None else _numbers(inputs, key, (n,))
        for key in ("z", "weights", "df", "signs")
    )
    _expect(z is None or (np.isfinite(z) | np.isnan(log_p)).all(), "z")
    _expect(isinstance(inputs["among"], int) and 1 <= inputs["among"] <= MAX_ROWS, "among")
    evidence = Evidence(
        log_p,
        z,
        _labels(inputs, n),
        weights,
        df,
        _flag(inputs, "two_sided"),
        _notes(inputs),
        variants=_variants(inputs, n),
        signs=signs,
        among=inputs["among"],
    )

    corr = None
    if matrix is not None:
        size = len(matrix["values"])
        check_dimension(size)
        corr = Correlation(
            _numbers(matrix, "values", (size, size)),
            _labels(matrix, size),
            _flag(matrix, "signed"),
            _flag(matrix, "pairwise"),
            notes=_notes(matrix),
            variants=_variants(matrix, size),
            sample_size=Options(sample_size=matrix["sample_size"]).sample_size,
            errors=None
            if matrix["errors"] is None
            else np.nan_to_num(_numbers(matrix, "errors", (size, size))),
        )
    settings = document["settings"]
    _expect(set(_texts(settings, "methods")) <= set(METHODS), "methods")
    _expect(all(isinstance(df, int | float) for df in (settings["df"] or 2, *settings["candidate_df"])), "df")
    _expect(
        isinstance(settings["nearest"], bool) and isinstance(settings["both_weightings"], bool), "settings"
    )
    if (falling := settings["falling"]) is not None:
        _expect(isinstance(falling, list) and all(isinstance(each, str | int) for each in falling), "falling")
        settings["falling"] = tuple(falling)
    candidates = (*settings["candidate_df"], *_texts(settings, "candidate_statistics"))
    options = Options(candidates=candidates, **{name: settings[name] for name in _OPTIONS})
    answer = float(document["answer"]["log10_pvalue"])
    _expect(-math.inf < answer <= 0, "log10_pvalue")
    origin = document["origin"]
    _expect(all(isinstance(text, str) for text in origin.values()), "origin")
    return SavedAnalysis(evidence, corr, options, written, str(document["software_version"]), answer, origin)


def _expect(holds: Any, key: str) -> None:
    """Raise a ValueError that names a key, unless a condition on its value holds."""
    if not holds:
        raise ValueError(f"'{key}' holds something that it cannot")


def _numbers(record: dict[str, Any], key: str, shape: tuple[int, ...]) -> Array:
    values = np.array(record[key], dtype=float)
    _expect(values.shape == shape, key)
    return values


def _flag(record: dict[str, Any], key: str) -> bool:
    _expect(isinstance(record[key], bool), key)
    return record[key]


def _texts(record: dict[str, Any], key: str) -> tuple[str, ...]:
    _expect(isinstance(record[key], list) and all(isinstance(text, str) for text in record[key]), key)
    return tuple(record[key])


def _notes(record: dict[str, Any]) -> tuple[Note, ...]:
    _expect(all(note["level"] in ("info", "warning") for note in record["notes"]), "notes")
    return tuple(Note(str(note["code"]), note["text"], note["level"]) for note in record["notes"])


def _variants(record: dict[str, Any], n: int) -> Variants | None:
    """Read the variants of the evidence or the matrix. The key is absent for inputs that are not variants."""
    if (saved := record.get("variants")) is None:
        return None
    columns = {name: saved[name] for name in (*VARIANT_COLUMNS, *({"frequency"} & set(saved)))}
    _expect(all(isinstance(values, list) and len(values) == n for values in columns.values()), "variants")
    return as_variants(columns, next(iter(_notes(saved)), None))


def _labels(record: dict[str, Any], n: int) -> pd.Index | None:
    if record["labels"] is None:
        return None
    _expect(len(record["labels"]) == n, "labels")
    return pd.Index(_texts(record, "labels"), dtype=str)
