"""The genes of a GTF or GFF3 file, as a table."""

import re
from dataclasses import replace
from urllib.parse import unquote

import pandas as pd

from gfisher_core.errors import InputError, counted
from gfisher_core.io.source.packing import Upload
from gfisher_core.io.source.text import Text
from gfisher_core.io.table.stream import Table, read_table

_FEATURE = re.compile(r"[^\t]+\t[^\t]*\t[^\t]+\t[0-9]+\t[0-9]+\t[^\t]*\t[-+.?]\t[.012]\t")
_ATTRIBUTE = re.compile(r'(?:^|;)\s*(\w+)(?:=([^;]*)| +"([^"]*)"| +([^;\s]+))')
_GENE_LIKE = re.compile(r"\t(\w+_gene|pseudogene)\t")


def is_gtf(head: list[str]) -> bool:
    return bool(head) and _FEATURE.match(head[0]) is not None


def gene_rows(text: Text) -> Table:
    """Collect the rows that describe genes. The file is streamed, as nearly all of it is exons."""
    rows, numbers, others = ["gene\tgene_id\tchr\tstart\tend\tstrand"], [], 0
    for first, block in text.blocks():
        others += len(_GENE_LIKE.findall(block))
        for number, line in enumerate(block.split("\n"), first):
            if "\tgene\t" not in line or line.startswith("#") or (cells := line.split("\t"))[2:3] != ["gene"]:
                continue
            if len(cells) < 9:
                raise InputError(
                    f"{text.name}, line {number:,} has {len(cells)} of GTF's nine fields. Complete it."
                )
            said = {
                name: unquote(coded) or quoted or bare
                for name, coded, quoted, bare in _ATTRIBUTE.findall(cells[8])
            }
            gene_id = said.get("gene_id") or said.get("ID", "").removeprefix("gene:")
            name = said.get("gene_name") or said.get("Name") or said.get("gene") or gene_id
            rows.append(
                "\t".join(
                    " ".join(cell.split()) or "." for cell in (name, gene_id, cells[0], *cells[3:5], cells[6])
                )
            )
            numbers.append(number)
    if not numbers:
        raise InputError(
            f"{text.name} has no row of the type gene. Use an annotation that has, such as GENCODE's."
        )
    if others:
        text.note(
            "other-features",
            f"{text.name}: passed over {counted(others, 'row')} such as ncRNA_gene or pseudogene.",
        )
    table = read_table(Upload(text.name, "\n".join(rows).encode()), delimiter="tab", decimal=".", header=True)
    if len(table.cells) != len(numbers):
        raise InputError(f"{text.name} has a gene whose name opens with # or a quote. Rename it.")
    return replace(table, cells=table.cells.set_axis(pd.Index(numbers, name="line")))
