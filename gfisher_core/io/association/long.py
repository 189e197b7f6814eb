"""A long table, which has a row for each gene and study, and how its rows are grouped."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.errors import Ambiguous, InputError, counted, listing
from gfisher_core.inputs.labels import one_spelling
from gfisher_core.inputs.studies import MAX_STUDIES
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.row_choice import rows_of_test
from gfisher_core.io.matrix.rawdata import check_cells
from gfisher_core.io.table.rows import as_labels
from gfisher_core.io.table.vocabulary import ROLES, describes, names_ids
from gfisher_core.notes import warning

_MOST_KEYS = 12
_BY_ORDER = "Their order within each label"


class Grouping(NamedTuple):
    """The column of labels, the column of studies if there is one, and the study of each row."""

    label: int
    study: int | None
    studies: pd.Series


def find_grouping(
    columns: Columns,
    used: set[int | None],
    test: str | None,
    label_column: str | None,
    study_column: str | None,
) -> Grouping | None:
    """Find how the rows are grouped, or return None if no label repeats. The `used` columns hold evidence.

    Whole columns are compared, since a table that is sorted by study shows only one in its first rows.
    """
    table = columns.table
    label, study = (table.find(name) if name else None for name in (label_column, study_column))
    places = [place for place in (label, study) if place is not None]
    keys = _read_keys(columns, [*places, *_key_columns(columns, used)], test)
    counts = keys.nunique()
    if label is None:
        repeating = [place for place in keys if 1 < counts[place] < len(keys) and place != study]
        label = _label_column(columns, repeating, counts)
    if label is None or (study_column is None and counts[label] == len(keys)):
        return None
    if study_column is None:
        study = _study_column(columns, keys, label)
    if study is not None:
        return Grouping(label, study, one_spelling(keys[study], table.text.notes))
    return Grouping(label, None, _numbered(columns, keys[label]))


def _key_columns(columns: Columns, used: set[int | None]) -> list[int]:
    """List the columns of words or of whole numbers that are not known to describe a variant or a test."""
    roles = ("chrom", "pos", "effect_allele", "other_allele", "n", "df", "sign")
    described = used | {place for role in roles for place in columns.all(role)}
    return [
        place
        for place, name in enumerate(columns.table.names[:60])
        if place not in described
        and (not columns.is_numeric(place) or (name and columns.is_whole(place) and not describes(name)))
    ][:_MOST_KEYS]


def _read_keys(columns: Columns, places: list[int], test: str | None) -> pd.DataFrame:
    places, pieces, count = list(dict.fromkeys(places)), [], 0
    for block in columns.table.blocks():
        rows = rows_of_test(columns, block, test)
        count += len(rows)
        check_cells(columns.table.name, count * len(places))
        pieces.append(pd.DataFrame({place: as_labels(rows.column(place)).to_pandas() for place in places}))
    return pd.concat(pieces, ignore_index=True)


def _label_column(columns: Columns, repeating: list[int], counts: pd.Series) -> int | None:
    """Choose the labels among the columns that repeat: by their heading, or else as the most varied words."""
    of_studies = {*ROLES["trait"], "study", "outcome", "endpoint"}
    named = [
        place for place in columns.all("id") if place in repeating and columns.keys[place] not in of_studies
    ]
    words = [k for k in repeating if not columns.is_numeric(k) or names_ids(columns.table.names[k])]
    return named[0] if named else max(words, key=counts.__getitem__, default=None)


def _study_column(columns: Columns, keys: pd.DataFrame, label: int) -> int | None:
    """Find the column that tells a label's rows apart and recurs across labels, as tissues do.

    Returns None if each row has a name of its own, as transcripts have.
    """
    table, counts = columns.table, keys.nunique()
    telling = [place for place in keys if place != label and not keys.duplicated([label, place]).any()]
    shared = [place for place in telling if counts[place] <= min(MAX_STUDIES, 0.75 * len(keys))]
    shared = [place for place in shared if not columns.is_numeric(place)] or shared
    # Columns that sort the rows in one way, such as a study's name and its number, are one choice.
    ways = {pd.factorize(keys[place])[0].tobytes(): place for place in reversed(shared)}
    if len(ways) == 1:
        return ways.popitem()[1]
    named = [place for place in telling if counts[place] == len(keys) and not columns.is_numeric(place)]
    if not ways and named and counts[label] < 0.9 * len(keys) and label in columns.all("id"):
        return None
    possible = shared or [place for place in keys if place != label and 1 < counts[place] <= MAX_STUDIES]
    example = keys[label][keys[label].duplicated()].iloc[0]
    raise Ambiguous(
        f"{table.name} has one column of evidence, and several rows for labels such as {example!r} under "
        f"{table.columns[label]!r}. To combine those rows, say what tells them apart. Otherwise add a file.",
        "study_column",
        {table.columns[place]: table.columns[place] for place in possible} | {"": _BY_ORDER},
    )


def _numbered(columns: Columns, labels: pd.Series) -> pd.Series:
    """Call each row by its place among those of its label."""
    places = labels.groupby(labels, sort=False).cumcount() + 1
    if places.max() > MAX_STUDIES:
        crowded = listing(labels[places > MAX_STUDIES].unique(), 3)
        raise InputError(
            f"{columns.table.name} has more than {counted(MAX_STUDIES, 'row')} for {crowded}. Name the right "
            "column of labels, or test them as sets on the Genes page or with gfisher pathways."
        )
    text = (
        f"the rows of each label in {columns.table.name} were numbered in their order, as no column names "
        "studies that the labels share. One matrix then serves every label, so check that it suits them all."
    )
    columns.table.text.notes.append(warning("rows-numbered", text))
    return pd.Series(np.char.add("row ", places.to_numpy().astype(str)))
