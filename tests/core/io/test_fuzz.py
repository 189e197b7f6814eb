"""Seeded damage to text of every kind gives a result or an InputError, in bounded memory.

A reader that refused everything would pass that, so each must also read a fair share of the damaged texts.
"""

import contextlib
import os
import random
import re
import tracemalloc
from collections import defaultdict

import numpy as np
import pytest

from gfisher_core import InputError, combine, read_correlation, read_evidence
from gfisher_core.genes import read_genes, read_sumstats
from gfisher_core.io.genetics.people import read_individuals
from tests.core.io.files import upload

ROUNDS = int(os.environ.get("GFISHER_FUZZ_ROUNDS", "15"))
BIM = "1 rs1 0 5 A G\n1 rs2 0 9 C T\n1 rs3 0 12 A C\n"
EVIDENCE = [
    "Mood: t(58) = −2.6, p = .012; F(2, 57) = 3.2, p < .05\nχ²(1, N = 9) = 7, r = .3, n = 60, n.s.",
    "outcome t df\nSleep quality 2.6 58\nMood −1 20\nNote. *p < .05",
    "Mood: .012, Sleep quality: .2*",
    "id,p,OR,L95,U95,F,df1,df2\na,0,2,1.5,2.7,3,1,9\nb,<.5,.5,.2,1.2,1,2,9\nc,.3,1,.5,2,1,1,9",
    "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ts\n1\t5\trs1\tG\tA\t.\t.\t.\tES:SE:LP\t1:1:.5",
    "chr pos ref alt af_EUR beta_EUR se_EUR pval_EUR low_confidence_EUR\n1 5 G A .1 1 1 -1.1 false",
    "variant minor_allele minor_AF beta se tstat pval\n1:5:G:A A .1 1 1 1 .3\n1:9:C:T C .2 2 1 2 .04",
    "#chrom pos ref alt rsids pval mlogp beta sebeta\n1 5 G A rs1,rs7 .3 .5 1 1\n1 9 C T rs2 0 9 6 1",
]
MATRICES = [
    "Table 1\nVariable M SD 1 2 3\n1. a 3 1 —\n2. b c 2 1 .6** (.8)\n3. d 4 1 −.3 .4 —\nNote. N = 9.",
    ",a,b\nb,.6,\nc,-.3,.4",
    ".6\n-.3 .4",
    "a,b,name\n1,.5,a\n.5,1,b",
    ",rs1_A_G,rs2_T_C\nrs1_A_G,.5,0\nrs2_T_C,-.2,.5",
    "CHR SNP (C)M POS COUNTED ALT a b c d\n1 rs1 0 5 A G 0 1 2 1\n1 rs2 0 9 C T 1 1 0 2",
    "FID IID PAT MAT SEX PHENOTYPE rs1_A rs2_C\n" + "f i 0 0 1 2.5 0 1\nf j 0 0 2 1.5 2 0\n" * 3,
    "#CHROM_A POS_A ID_A MAJ_A CHROM_B POS_B ID_B MAJ_B UNPHASED_R\n1 5 rs1 A 1 9 rs2 C .5",
]
SETS = [
    "A var 1:5:A:G rs2\nA anno x y\nB var rs3",
    "A 1 5 rs1,rs2\nB 1 9 rs3",
    '1\ts\tgene\t5\t9\t.\t-\t.\tgene_id "E"; gene_name "A";\n1\ts\tgene\t7\t9\t.\t+\t.\tID=F',
    "A\tna\tx\ty\nB\tna\tz",
    'set,members\nA,"x,y"\nB,z',
]
PIECES = re.compile(r"[\w.]+|.", re.S)
SPARE = [
    *["0", "-1", "1e999", "1e-999", "NA", "inf", "23", "99", "²", "٣", "0,5", "1,234", "<0", "ns", "#NUM!"],
    "",
    "9" * 400,
    *'\n\t ,;:"#()*=',
]


def damaged(samples, seed):
    rng = random.Random(seed)
    for sample in samples * ROUNDS:
        pieces = PIECES.findall(sample)
        for _ in range(rng.randint(1, 4)):
            place = rng.randrange(len(pieces))
            pieces[place : place + rng.choice([0, 1, 1, 1, 5])] = [rng.choice(rng.choice([SPARE, pieces]))]
        yield "".join(pieces)


@contextlib.contextmanager
def result_or_refusal(text, outcomes=None):
    """Let only an InputError pass, and add to `outcomes` whether the text was read."""
    outcomes = [] if outcomes is None else outcomes
    try:
        yield
    except InputError:
        outcomes.append(False)
    except Exception as error:
        error.add_note(repr(text))
        raise
    else:
        outcomes.append(True)


def assert_reads_some(outcomes):
    shares = {reader: np.mean(read) for reader, read in outcomes.items()}
    assert min(shares.values()) >= 0.1, shares


def test_evidence():
    matrix = read_correlation(upload("1 .5 0\n.5 1 -.2\n0 -.2 1"), labels=upload(BIM))
    outcomes = defaultdict(list)
    for text in damaged(EVIDENCE, 0):
        with result_or_refusal(text, outcomes["summary statistics"]):
            assert not (read_sumstats(upload(text)).table["log_p"] > 0).any()
        with result_or_refusal(text, outcomes["some labels"]):
            read_evidence(upload(text), keep=["rs1", "1:5", "1:9", "a", "Mood"])
        evidence = None
        with result_or_refusal(text, outcomes["evidence"]):
            evidence = read_evidence(upload(text), bounds="upper")
        if evidence is not None:
            with result_or_refusal(text, outcomes["a whole test"]):
                assert combine(evidence, matrix, sides=1, method="brown").log10_pvalue <= 0
    assert_reads_some(outcomes)


def test_matrices_and_their_labels():
    outcomes = defaultdict(list)
    for text in damaged(MATRICES, 1):
        for keep in (None, ["a", "b", "rs1", "rs2"]):
            with result_or_refusal(text, outcomes["matrices"]):
                found = read_correlation(upload(text), keep=keep)
                assert found.values.shape == (len(found),) * 2 and not np.isinf(found.values).any()
                assert found.variants is None or len(found.variants.table) == len(found)
    for text in damaged([BIM, "#CHROM POS ID REF ALT\n1 5 a A G\n1 6 b A G\n1 7 c A G"], 2):
        with result_or_refusal(text, outcomes["labels"]):
            assert len(read_correlation(upload("1 0 0\n0 1 0\n0 0 1"), labels=upload(text)).labels) == 3
    assert_reads_some(outcomes)


def test_genes_and_people():
    outcomes = defaultdict(list)
    for text in damaged(SETS, 3):
        with result_or_refusal(text, outcomes["genes"]):
            assert len(read_genes(upload(text)).table)
    for text in damaged(MATRICES[6:7], 4):
        with result_or_refusal(text, outcomes["people"]):
            assert len(read_individuals(upload(text)).trait)
    assert_reads_some(outcomes)


@pytest.mark.slow
@pytest.mark.parametrize("unit", ["9", "a ", "(", "*", " ", "1,", "p_", "t(1", "a 1\n", "p = .1 "])
def test_repetition_takes_bounded_memory(unit):
    """A pattern that backtracks without limit would not finish on these."""
    tracemalloc.start()
    try:
        for opening in ("", "p = .2\nx "):
            for reader in (read_evidence, read_correlation, read_genes):
                with result_or_refusal(unit):
                    reader(upload(opening + unit * (6000 // len(unit))))
        assert tracemalloc.get_traced_memory()[1] < 2**26
    finally:
        tracemalloc.stop()
