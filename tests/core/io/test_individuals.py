from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gfisher_core import InputError
from gfisher_core.errors import Ambiguous
from gfisher_core.genes import individual_inputs
from gfisher_core.io.genetics.people import read_individuals
from gfisher_core.io.source.packing import Upload


def read(roles=None, **columns):
    rows = [list(columns), *zip(*(cells.split(",") for cells in columns.values()), strict=True)]
    return read_individuals(Upload("t.csv", "\n".join(map(",".join, rows)).encode()), **(roles or {}))


@pytest.mark.parametrize(
    "cells",
    [
        "A/A,A/G,G|A,G/G,NA,A/A",
        "aa,ag,ga,gg,--,aa",
        "0/0,0/1,1|0,1/1,./.,0/0",
        "A A,A G,G A,G G,0 0,A A",
        "0,1,1.0,2,,0",
    ],
)
def test_calls_count_the_minor_allele(cells):
    found = read(bmi="21.5,22.1,23.9,24.2,25.3,26.4", x=cells)
    assert found.genotypes["x"].fillna(-1).tolist() == [0, 1, 1, 2, -1, 0]
    assert found.trait.name == "bmi" and not found.binary


@pytest.mark.parametrize("cells", ["0,1,1,NA", "1,2,2,-9", "Control,case,CASE,", "no,yes,yes,NA"])
def test_binary_traits(cells):
    found = read(status=cells, rs1="0,1,2,1")
    assert found.binary and found.trait.tolist() == [0, 1, 1]


def test_roles_are_detected_and_said():
    found = read(
        IID="1,2,3,4", sex="0,1,1,0", site="b,A,a.,B", ldl="1.5,2.5,0.1,3", rs1="0,1,2,1", rs2="0.1,1,0,0"
    )
    assert found.covariates.to_dict("list") == {"sex": [0, 1, 1, 0], "site = b": [1, 0, 0, 1]}
    assert "Trait: ldl (quantitative). Covariates: sex, site. Variants: 2." in found.notes
    assert "Columns not used: IID." in found.notes


def test_two_possible_traits_are_a_question():
    columns = {"ldl": "1.5,2.5,0.1,3", "bmi": "20,21,22,23", "rs1": "0,1,2,1"}
    with pytest.raises(Ambiguous) as asked:
        read(**columns)
    assert (asked.value.option, list(asked.value.choices)) == ("trait", ["ldl", "bmi"])
    assert list(read({"trait": "BMI"}, **columns).covariates) == ["ldl"]
    assert list(read({"trait": "bmi", "covariates": []}, **columns).covariates) == []


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"rs1": "0,1,-9,1"}, "line 4: '-9' under 'rs1' is no dosage"),
        ({"rs1": "A/G,A/A,what,G/G"}, "line 4: 'what' under 'rs1' is no call"),
        ({"y": "1.5,2.5,high,3"}, "line 4: 'high'"),
        ({"y": "low,mid,high,low"}, "3 distinct values"),
        ({"note": "a,b,c,d"}, "covariate note has 4 different words"),
        ({"roles": {"trait": "y", "covariates": ["y"]}}, "chosen twice"),
    ],
)
def test_refusals(changes, says):
    with pytest.raises(InputError, match=says):
        read(**{"y": "1.5,2.5,0.1,3", "rs1": "0,1,2,1", **changes})


CELLS = st.sampled_from(["0", "1", "2", "0", "1", "0.5", "NA", "1e90", "A/G"])


@given(
    st.lists(st.tuples(CELLS, CELLS, CELLS, CELLS), max_size=14),
    st.sampled_from(["score", "joint-mle", "marginal-ls"]),
)
def test_any_table_gives_inputs_or_a_refusal(rows, statistic):
    text = "\n".join(["y,age,rs1,rs2", *map(",".join, rows)])
    with suppress(InputError):
        evidence, _ = individual_inputs(Upload("t.csv", text.encode()), statistic=statistic)
        assert (evidence.log_p <= 0).all()
