import gzip
import io
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gfisher_core import InputError
from gfisher_core.errors import Ambiguous
from gfisher_core.io.genetics.genesets import read_genes
from gfisher_core.io.source.packing import Upload

GENES = [["ONE", "22", 1001, 2000], ["TWO", "X", 5001, 39850000]]
TABLE = "gene.id\tchr\tstart\tend\tgene.name\nE1\t22\t1001\t2000\tONE\nE2\t23\t5001\t39850000\tTWO\n"


def read(name, text, **options):
    return read_genes(Upload(name, text if isinstance(text, bytes) else text.encode()), **options)


def places(found):
    return found.table[["gene", "chrom", "start", "end"]].to_numpy().tolist()


def workbook():
    file = io.BytesIO()
    pd.read_table(io.StringIO(TABLE)).to_excel(file, index=False)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("genes.tsv", TABLE),
        ("genes.gz", gzip.compress(TABLE.encode("utf-16"))),
        ("genes.xlsx", workbook()),
        (
            "genes.csv",
            'Stop,Symbol,Start,Chromosome\n"2,000",ONE,"1,001",chr22\n"39,850,000",TWO,"5,001",chrX\n',
        ),
        ("genes.csv", "My genes\n\ngene;chr;start;end\nONE;22;1.001;2.000\nTWO;X;5.001;39.850.000\n"),
        ("genes.csv", "gene,chr,start,end\nONE,2.2E+01,1001,2000\nTWO,chr X,5001,3.985e7\n"),
        ("NCBI37.gene.loc", "11\t22\t1001\t2000\t+\tONE\n12\tX\t5001\t39850000\t-\tTWO\n"),
        ("genes.txt", "ONE 22 1001 2000\nTWO X 5001 39850000\n"),
        ("glist-hg19", "22 1001 2000 ONE\nX 5001 39850000 TWO\n"),
        ("genes.bed", "chr22\t1000\t2000\tONE\nchrX\t5000\t39850000\tTWO\n"),
        (
            "genes.txt",
            'track name="my genes"\nchr22\t1000\t2000\tONE\t0\t+\nchrX\t5000\t39850000\tTWO\t0\t-\n',
        ),
        (
            "ucsc.txt",
            "#chrom\tchromStart\tchromEnd\tname\nchr22\t1000\t2000\tONE\nchrX\t5000\t39850000\tTWO\n",
        ),
    ],
)
def test_every_format_gives_the_same_places(name, text):
    found = read(name, text)
    assert places(found) == GENES and found.members is None


def test_bed_or_glist_is_said_and_can_be_chosen():
    text = "22 1000 2000 ONE\nX 5000 39850000 TWO\n"
    assert "It was read as a glist" in read("genes.txt", text).notes[0]
    assert places(read("genes.txt", text, kind="bed")) == GENES


def test_columns_can_be_named():
    text = "a,b,c,d,e\n7,2000,ONE,1001,22\n8,39850000,TWO,5001,X\n"
    assert places(read("genes.csv", text, columns=["c", "e", "d", "b"])) == GENES


def test_a_column_of_categories_is_no_name():
    assert places(read("g.csv", "chr,start,end,type\n1,5,9,coding\n2,5,9,coding\n"))[0][0] == "1:5-9"


def test_repeats_and_gaps_are_reported():
    found = read("glist", "X 10 20 PAR\nY 10 20 PAR\nX 10 20 PAR\n1 NA NA LOST\n2 5 9 .\n")
    assert found.table["gene"].tolist() == ["PAR", "PAR", "2:5-9"]
    for says in ("no location, first on line 4", "1 repeated row", "repeats the name PAR"):
        assert says in str(found.notes)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("sets.gmt", "S 1\ta set\ta\tb\ta\t\nT\t\tc\n"),
        ("sets.txt", "S 1\thttp://example.org\ta\tb\r\nT\tna\tc\r\n"),
        ("sets.tsv", "S 1\ta\nT\tc\nS 1\tb\n"),
        ("sets.csv", "gene,pathway\na,S 1\nb,S 1\nc,T\n"),
        ("sets.csv", "gs_cat,gs_name,gene_symbol\nH,S 1,a\nH,S 1,b\nH,T,c\n"),
    ],
)
def test_every_format_gives_the_same_sets(name, text):
    found = read(name, text)
    assert found.table["gene"].tolist() == ["S 1", "T"] and found.members == [["a", "b"], ["c"]]


def test_a_member_that_reads_like_a_heading_is_still_a_member():
    assert read("sets.tsv", "S1\tMYC\nS1\tT\nS1\tKRAS\n").members == [["MYC", "T", "KRAS"]]


def test_magma_annotation():
    found = read("x.genes.annot", "# window_up = 0\nONE\t22:1001:2000\trs1\trs2\nTWO\t23:5001:39850000\tNA\n")
    assert places(found) == GENES and found.members == [["rs1", "rs2"], []]


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("panel.bed", b"\x6c\x1b\x01\xff\x00", "binary genotype file"),
        ("g.txt", "gene chr start end\nA 1 5 9\nB 1 9 5\n", "line 3 starts at 9, after its end"),
        ("g.txt", "gene chr start end\nA 1 5 9\nB 1 5.5 9\n", "line 3.*'5.5'.*no base-pair position"),
        ("g.csv", "gene,chr,start,end\nA,1,5,9\nB,about 1,5,9\n", "line 3.*no chromosome"),
        ("g.gmt", "S about a b\n", "line 1.*tabs"),
        ("g.csv", "a,b,c\n0.1,0.2,0.3\n", "neither a chromosome"),
        ("g.txt", "", "empty"),
    ],
)
def test_refusals(name, text, says):
    with pytest.raises(InputError, match=says):
        read(name, text)


def test_three_columns_of_words_are_a_question():
    with pytest.raises(Ambiguous):
        read("sets.txt", "S1\tTP53\tEGFR\nS2\tMYC\tKRAS\n")


WORDS = [
    "1",
    "22",
    "chr1",
    "100",
    "5e3",
    "-4",
    "A",
    "gene",
    "chr",
    "start",
    "end",
    "1:2:3",
    "NA",
    "",
    "#",
    '"',
]
TABLES = st.builds(
    lambda rows, mark: "\n".join(map(mark.join, rows)).encode(),
    st.lists(st.lists(st.sampled_from(WORDS), max_size=6), max_size=5),
    st.sampled_from("\t, "),
)


@given(st.binary(max_size=200) | TABLES, st.sampled_from(["g.txt", "g.bed", "g.gmt"]))
def test_any_bytes_give_genes_or_a_refusal(data, name):
    with suppress(InputError):
        assert len(read(name, data).table)
