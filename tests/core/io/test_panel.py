import numpy as np
import pytest

from gfisher_core import InputError
from gfisher_core.io.genetics.panel import read_panel

# Four people in each byte, from its low bits: 00 is two copies of allele 1, 10 one, 11 none, and 01 missing.
FILES = {
    "bed": b"\x6c\x1b\x01" + bytes([0b01_11_10_00, 0b00_00_11_11]),
    "bim": b"chr23\trs1\t0\t100\ta\tG\r\n0 . 0.5 0 0 T\r\n",
    "fam": b"".join(b"f p%d 0 0 0 -9\n" % k for k in range(4)),
}


def write(folder, **changes):
    for extension, data in (FILES | changes).items():
        if data is not None:
            (folder / f"ref.v1.{extension}").write_bytes(data)
    return folder / "ref.v1"


@pytest.mark.parametrize("ending", ["", ".bed", ".fam"])
def test_variants_and_genotypes(tmp_path, ending):
    panel = read_panel(f"{write(tmp_path)}{ending}")
    assert panel.variants.iloc[0].tolist() == ["rs1", "X", 100, "A", "G"]
    assert panel.variants.iloc[1].isna().tolist() == [True, True, True, True, False]
    assert panel.genotypes.read(np.array([1, 0])).clip(-1).tolist() == [[0, 0, 2, 2], [2, 1, 0, -1]]
    assert "rough LD" in panel.notes[0]


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"fam": None}, r"lacks ref\.v1\.fam"),
        ({"bed": None, "pgen": b""}, "cut short|--bpfile"),
        ({"bed": b"chr1\t5\t9\tGENE\n"}, "not PLINK's binary"),
        ({"bed": FILES["bed"][:-1]}, "4 bytes.*2 variants.*need 5"),
        ({"fam": FILES["fam"] * 2}, "8 people"),
        ({"fam": b""}, "too few people"),
        ({"bim": b"1 rs1 0 100 A G\n1 rs2 200 A G\n"}, "line 2 has 5 fields"),
        ({"bim": b"1 rs1 0 100 A G\n1 rs2 0 far A G\n"}, "line 2: 'far'"),
        ({"bim": b"\n"}, "empty"),
    ],
)
def test_refusals(tmp_path, changes, says):
    with pytest.raises(InputError, match=says):
        read_panel(write(tmp_path, **changes))


def test_positions_that_a_spreadsheet_grouped(tmp_path):
    panel = read_panel(write(tmp_path, bim=b"1 rs1 0 15.000 A G\n1 rs2 0 1.250.000 C T\n"))
    assert panel.variants["pos"].tolist() == [15_000, 1_250_000]


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"psam": b"#FID,IID\nf,a\nf,b\nf,c\n"}, "no column IID"),
        ({"psam": b"#FID SEX\nf 1\nf 2\nf 1\n"}, "no column IID"),
        ({"pvar": b"#CHROM POS ID REF ALT\n1 15 000 rs1 A G\n"}, "line 2 has 6 fields.*header names"),
        ({"pvar": b"#chrom pos id ref alt\n1 far rs1 A G\n"}, "'far' is no base-pair position"),
    ],
)
def test_plink_2s_lists_must_fit_their_headers(tmp_path, changes, says):
    files = {"pgen": b"", "psam": b"#IID\na\nb\nc\n", "pvar": b"#CHROM POS ID REF ALT\n1 5 rs1 A G\n"}
    with pytest.raises(InputError, match=says):
        read_panel(write(tmp_path, bed=None, bim=None, fam=None, **files | changes))
