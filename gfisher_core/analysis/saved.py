"""An analysis as versioned JSON. A file saved by any release opens in every later one."""

import json
import math
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.analysis.settings import Analysis, Settings
from gfisher_core.arrays import Array
from gfisher_core.combination import Result
from gfisher_core.errors import InputError
from gfisher_core.inputs import Correlation, Evidence
from gfisher_core.inputs.evidence import MIN_LOG_P
from gfisher_core.limits import check_dimension
from gfisher_core.reading.source import Source, byte_blocks, source_name
from gfisher_core.version import __version__

FORMAT = "gfisher-analysis"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class SavedAnalysis(Analysis):
    software_version: str
    log10_pvalue: float
    """The answer when it was saved."""


def dump_analysis(analysis: Analysis, answer: Result) -> str:
    evidence, corr = analysis.evidence, analysis.correlation
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "software_version": __version__,
        "settings": asdict(analysis.settings),
        "answer": {
            "method": answer.method,
            "log10_pvalue": answer.log10_pvalue,
            "rel_error": answer.rel_error,
        },
        "inputs": _plain(evidence, ("labels", "log_p", "z", "weights", "df", "two_sided", "notes")),
        "correlation": None
        if corr is None
        else _plain(corr, ("labels", "signed", "pairwise", "notes", "values")),
    }
    lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def load_analysis(source: Source) -> SavedAnalysis:
    """A saved analysis, whose `evidence` and `correlation` can be passed to `combine`."""
    name = source_name(source)
    try:
        document = json.loads(b"".join(byte_blocks(source)))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is damaged, or is no saved analysis ({error}). Save it again.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{name} is no saved GFisher analysis. Choose a file from 'Save analysis'.")
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{name} was saved by a newer GFisher, in format {version}; this one reads up to format "
            f"{FORMAT_VERSION}. Upgrade GFisher to open it."
        )
    try:
        _expect(version == FORMAT_VERSION, "format_version")
        return _from_version_1(document)
    except KeyError as error:
        raise InputError(f"{name} is damaged: {error} is missing. Save the analysis again.") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{name} is damaged: {error}. Save the analysis again.") from None


def _plain(record: Any, names: tuple[str, ...]) -> dict[str, Any]:
    def convert(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return np.where(np.isnan(value), None, value).tolist()  # type: ignore[call-overload]
        return value.tolist() if isinstance(value, pd.Index) else value

    return {name: convert(getattr(record, name)) for name in names}


def _from_version_1(document: dict[str, Any]) -> SavedAnalysis:
    inputs, matrix = document["inputs"], document["correlation"]
    n = len(inputs["log_p"])
    log_p = _numbers(inputs, "log_p", (n,))
    _expect(n > 0 and not ((log_p > 0) | (log_p < MIN_LOG_P)).any(), "log_p")
    z, weights, df = (
        None if inputs[key] is None else _numbers(inputs, key, (n,)) for key in ("z", "weights", "df")
    )
    _expect(z is None or (np.isfinite(z) | np.isnan(log_p)).all(), "z")
    evidence = Evidence(
        log_p, z, _labels(inputs, n), weights, df, _flag(inputs, "two_sided"), _texts(inputs, "notes")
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
            notes=_texts(matrix, "notes"),
        )
    given = (document["settings"][field.name] for field in fields(Settings))
    values: list[Any] = [tuple(value) if isinstance(value, list) else value for value in given]
    settings = Settings(*values)
    answer = float(document["answer"]["log10_pvalue"])
    _expect(-math.inf < answer <= 0, "log10_pvalue")
    return SavedAnalysis(evidence, corr, settings, str(document["software_version"]), answer)


def _expect(holds: Any, key: str) -> None:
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


def _labels(record: dict[str, Any], n: int) -> pd.Index | None:
    if record["labels"] is None:
        return None
    _expect(len(record["labels"]) == n, "labels")
    return pd.Index(_texts(record, "labels"), dtype=str)
