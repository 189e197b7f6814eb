import numpy as np
import pandas as pd
import pytest

import gfisher_core as gf

LABELS = list("abcd")
CORR = pd.DataFrame(gf.structure("ar1", 4, 0.7), LABELS, LABELS)
P = pd.Series([0.01, 0.3, 0.002, 0.08], LABELS)


def brown(p, corr, **options):
    return gf.combine(p, corr, method="brown", **options)


def without(label):
    return brown(P.drop(label).to_numpy(), CORR.drop(index=label, columns=label).to_numpy()).pvalue


def test_any_order_of_inputs_rows_columns_and_weights_gives_the_same_answer():
    weights = pd.Series([1.0, 2, 3, 4], LABELS)
    expected = brown(P.to_numpy(), CORR.to_numpy(), weights=weights.to_numpy())
    found = brown(P[list("cadb")], CORR.loc[list("dbac"), list("bdca")], weights=weights[::-1])
    assert found.pvalue == pytest.approx(expected.pvalue)
    assert found.notes == ()
    assert "by position" in expected.notes[0]


@pytest.mark.parametrize(
    ("p", "corr", "mention"),
    [
        (P.drop("b"), CORR, "No input for 1 row of the matrix: b"),
        (P, CORR.drop(index="b", columns="b"), "absent from the matrix: b"),
        (P.mask(P == 0.3), CORR.to_numpy(), "missing value: b"),
        (P.mask(P == 0.3).astype("Float64"), CORR, "missing value: b"),
        (P, CORR.assign(b=[np.nan, 1, np.nan, np.nan]), "missing correlations: b"),
    ],
)
def test_what_is_left_out_is_named_and_takes_its_row_and_column(p, corr, mention):
    result = brown(p, corr)
    assert (result.n, result.pvalue) == (3, pytest.approx(without("b")))
    assert mention in " ".join(result.notes)


def test_no_shared_label_shows_both_sides():
    with pytest.raises(gf.InputError, match=r"xa, xb.*a, b"):
        brown(P.add_prefix("x"), CORR)


def test_repeats_count_once_if_they_agree_and_are_refused_if_not():
    result = brown(pd.concat([P, P[:1]]), CORR)
    assert (result.n, result.pvalue) == (4, brown(P, CORR).pvalue)
    assert "Repeated" in result.notes[0]
    with pytest.raises(gf.InputError, match="label a is repeated"):
        brown(pd.concat([P, P[:1] / 2]), CORR)


def test_sizes_must_agree_without_labels():
    with pytest.raises(gf.InputError, match=r"3 inputs.*4 rows"):
        brown([0.1, 0.2, 0.3], CORR)


def test_inputs_that_look_filtered_are_warned_of():
    assert any("filtered" in note for note in brown(np.full(12, 0.01), None).notes)
    assert not any("filtered" in note for note in brown([0.01] * 11 + [0.3], None).notes)
