"""A table of genes' p-values, such as a scan's or MAGMA's, with each gene's place and size."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.errors import InputError, counted, listing
from gfisher_core.genes.ensembl import BUILDS, RELEASE, ensembl_genes
from gfisher_core.genes.identity import keys_of, match_names, symbol_of
from gfisher_core.inference.resolver import filter_warning
from gfisher_core.inputs.chromosomes import STANDARD, normal_chromosome
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.reading import EVIDENCE_OPTIONS, EvidenceStream, prepare
from gfisher_core.io.reader_options import ReaderOption
from gfisher_core.io.source.packing import Source, Upload
from gfisher_core.io.table.cells import is_missing
from gfisher_core.io.table.dialect import DIALECT_OPTIONS, DialectOptions
from gfisher_core.io.table.rows import Rows
from gfisher_core.io.table.stream import open_table
from gfisher_core.notes import Note, announced, warning

GENE_TABLE_OPTIONS = {
    **{name: EVIDENCE_OPTIONS[name] for name in ("column", "kind", "test", "bounds")},
    "label_column": ReaderOption("Genes", "the column of the genes' names or IDs", "column"),
    "size_column": ReaderOption(
        "Numbers of variants", "the column of each gene's number of variants", "column", optional=True
    ),
    **DIALECT_OPTIONS,
}
MOST_GENES = 200_000
_HEADINGS = {
    "gene": "symbol genesymbol hgncsymbol genename gene name",
    "gene_id": "geneid ensemblgeneid ensemblid ensembl ensg entrezid entrezgeneid entrez gene id",
    "chrom": "chr chrom chromosome",
    "start": "start genestart startposition startpos startbp begin",
    "end": "end stop geneend endposition stopposition endpos endbp",
    "n": "nsnps nsnp nosnps numsnps snps nvariants nvar nvars numvariants variants",
}
_PLACE = ["chrom", "start", "end"]
# Beyond this share of repeated genes, the table holds several analyses and not a few slips.
_MOST_REPEATED = 0.1


@dataclass(frozen=True, eq=False)
class GeneTable:
    """The genes that have a p-value and a place."""

    table: pd.DataFrame
    """`gene`, `gene_id`, `chrom`, `start`, `end`, `log_p`, and any number of variants `n`."""
    name: str
    format: str
    notes: tuple[Note, ...]
    detected: dict[str, Any] = field(default_factory=dict)
    """The reader's options, as they were resolved."""


@announced
def read_gene_table(
    source: Source | pd.DataFrame,
    *,
    column: str | None = None,
    kind: str | None = None,
    test: str | None = None,
    bounds: str | None = None,
    label_column: str | None = None,
    size_column: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> GeneTable:
    """Read a p-value for each gene, with its place and its size. An option left as None is detected.

    Parameters
    ----------
    source
        A file or a data frame with a row for each gene.
    label_column, size_column
        The columns of the genes' names, and of their numbers of variants. "" means that there are no sizes.
    column, kind, test, bounds, delimiter, decimal, encoding, header, sheet
        As in `read_evidence`.

    Returns
    -------
    GeneTable
        What `enrich` takes, with `table` and `notes`.

    Examples
    --------
    >>> scan = genes.scan_genes(example.SUMSTATS, example.PANEL, example.GENES, method="brown", workers=1)
    >>> len(genes.read_gene_table(scan.table, column="p").table)
    320
    """
    dialect = DialectOptions(
        delimiter=delimiter, decimal=decimal, encoding=encoding, header=header, sheet=sheet
    )
    if isinstance(source, pd.DataFrame):
        named = source.index.name is not None or not pd.api.types.is_integer_dtype(source.index)
        text = source.to_csv(sep="\t", index=named, index_label=source.index.name or "gene")
        source = Upload("the table of genes", text.encode())
    file = open_table(source, **dialect)
    columns = Columns(file)
    places = _find_columns(columns, label_column, size_column)
    converter, test = prepare(columns, column, kind, None, test, None, bounds, taken=set(places.values()))
    stream, blocks = EvidenceStream([converter], test), []
    for rows, _, (converted,) in stream:
        if stream.rows_kept > MOST_GENES:
            raise InputError(
                f"{file.name} has more than {MOST_GENES:,} rows, too many to be genes. For the p-values of "
                "variants, scan the genes first."
            )
        blocks.append(_block(columns, rows, places).assign(log_p=converted.log_p))
    if file.dialect.header:
        file.check_not_summary(rows.lines[-1], blocks[-1]["gene"].iloc[-1])
    used = {
        "genes": places["gene"],
        "p-values": converter.measure.column,
        "numbers of variants": places.get("n"),
    }
    read = ", ".join(f"{what} under {file.columns[k]!r}" for what, k in used.items() if k is not None)
    notes = [*file.notes, *stream.notes(), *converter.notes(), Note("columns", f"{file.name} has {read}.")]
    detected = {"column": file.columns[converter.measure.column], "kind": converter.measure.kind}
    detected |= {"label_column": file.columns[places["gene"]], **asdict(file.dialect)}
    detected["size_column"] = file.columns[places["n"]] if "n" in places else ""
    table = prepared(pd.concat(blocks, ignore_index=True), file.name, notes)
    return GeneTable(table, file.name, columns.describe(), tuple(notes), detected)


def _find_columns(columns: Columns, label_column: str | None, size_column: str | None) -> dict[str, int]:
    """Find the columns of names, places and sizes, by their headings."""
    file, keys, places = columns.table, columns.keys, {}
    for role, headings in _HEADINGS.items():
        if found := [keys.index(heading) for heading in headings.split() if heading in keys]:
            places[role] = found[0]
    if label_column:
        places["gene"] = places["gene_id"] = file.find(label_column)
    elif "gene" not in places:
        words = (place for place in range(len(keys)) if not columns.is_numeric(place))
        first = places.get("gene_id", next((k for k in words if k != places.get("chrom")), None))
        if first is None:
            raise InputError(f"{file.name} has no column of genes. Head it gene, or name it.")
        places["gene"] = first
    if size_column is not None:
        places.pop("n", None)
        places |= {"n": file.find(size_column)} if size_column else {}
    elif "n" not in places and "n" in keys and _counts_variants(columns, keys.index("n")):
        places["n"] = keys.index("n")
    if not set(_PLACE) <= set(places):
        places = {role: place for role, place in places.items() if role not in _PLACE}
    return places


def _counts_variants(columns: Columns, place: int) -> bool:
    """Tell numbers of variants from sample sizes, as both are headed n. Only the first differ severalfold."""
    if "nlost" in columns.keys:
        return True
    values = pd.Series(columns.sample(place)).dropna()
    return bool(values.max() > 3 * values.min() and values.median() < 2000)


def _block(columns: Columns, rows: Rows, places: dict[str, int]) -> pd.DataFrame:
    block: dict[str, Any] = {}
    for role, place in places.items():
        cells = rows.column(place)
        if role in ("gene", "gene_id", "chrom"):
            block[role] = [None if is_missing(cell) else cell for cell in cells.to_pylist()]
            continue
        numbers = columns.numbers(cells, grouped=True)
        if (bad := numbers.unreadable | (numbers.values < 0) | np.isinf(numbers.values)).any():
            row = int(bad.argmax())
            why = "is not a number of 0 or more. Correct it."
            raise columns.table.refusal(rows.lines[row], place, cells[row].as_py(), "", why)
        block[role] = numbers.values
    return pd.DataFrame(block)


def prepared(genes: pd.DataFrame, name: str, notes: list[Note]) -> pd.DataFrame:
    """Keep the genes that can be compared, each once and with its place. `notes` gains what was left out."""
    genes = genes.reindex(columns=["gene", "gene_id", *_PLACE, "n", "log_p"])
    genes = genes.astype({"gene": object, "gene_id": object, "start": float, "end": float, "n": float})
    genes["gene"] = genes["gene"].where(genes["gene"].notna(), genes["gene_id"])

    def keep(which: pd.Series, cause: str) -> None:
        nonlocal genes
        if not which.all():
            gone = genes["gene"][~which].fillna("no name")
            text = f"Left out {counted(len(gone), 'row')} of {name} {cause}: {listing(gone, 4)}."
            notes.append(Note("left-out", text))
        genes = genes[which]

    keep(genes["log_p"].notna(), "with no p-value")
    keep(genes["gene"].notna(), "with no name")
    if genes.empty:
        raise InputError(f"No row of {name} has both a gene's name and a p-value. Check those columns.")
    if genes["start"].isna().all():
        genes = _with_shipped_places(genes, name, notes)
    keep(genes[_PLACE].notna().all(axis=1), "with no known place")
    keep(genes["start"] <= genes["end"], "that start after their end")
    if genes["n"].notna().any():
        keep(genes["n"] >= 1, "with no number of variants")
    else:
        genes = genes.drop(columns="n")
    genes = genes.assign(chrom=genes["chrom"].astype(str).map(normal_chromosome))
    if unusual := [chrom for chrom in genes["chrom"].unique() if not STANDARD.fullmatch(chrom)]:
        text = f"In {name}, each of these was taken as a chromosome of its own: {listing(unusual, 4)}."
        notes.append(Note("other-chromosomes", text))
    same = ["gene", "gene_id", *_PLACE]
    keep(~genes.duplicated([*same, "log_p"]), "as copies of earlier rows")
    if (repeated := genes.duplicated(same, keep=False)).mean() > _MOST_REPEATED:
        raise InputError(
            f"{name} gives {listing(genes['gene'][repeated].unique(), 3)} several p-values each. Keep one "
            "row for each gene: one trait, one tissue and one test."
        )
    keep(~repeated, "that give one gene different p-values")
    notes += filter_warning(genes["log_p"].to_numpy())
    return _with_symbols(genes.reset_index(drop=True))


def _with_shipped_places(genes: pd.DataFrame, name: str, notes: list[Note]) -> pd.DataFrame:
    """Place the genes on the build that knows more of their names. Only their distances matter."""
    labels = [
        gene_id if isinstance(gene_id, str) and keys_of(gene_id) else gene
        for gene, gene_id in zip(genes["gene"], genes["gene_id"], strict=True)
    ]
    matches = {build: match_names(labels, ensembl_genes(build)) for build in (38, 37)}
    build = max(matches, key=lambda each: np.count_nonzero(matches[each].rows >= 0))
    found = matches[build]
    if not (placed := np.count_nonzero(found.rows >= 0)):
        raise InputError(
            f"{name} has no places, and its names ({listing(labels, 3)}) are not those of human genes. Add "
            "columns headed chr, start and end, or name the column of genes."
        )
    text = (
        f"{placed:,} of the {counted(len(genes), 'gene')} in {name} ({placed / len(genes):.0%}) were placed "
        f"by name, from Ensembl release {RELEASE} on {BUILDS[build]}."
    )
    notes.append(Note("placed", text) if 2 * placed > len(genes) else warning("placed", f"only {text}"))
    notes += found.ambiguity_notes(name)
    places = ensembl_genes(build).reindex(found.rows).set_axis(genes.index)
    return genes.assign(**{column: places[column] for column in (*_PLACE, "gene_id")})


def _with_symbols(genes: pd.DataFrame) -> pd.DataFrame:
    """Show a gene that the table knows only by its ID under its symbol."""
    is_id = genes["gene"].astype(str).str.fullmatch(r"ENSG\d+(\.[\d_]+)?|\d+")
    if not is_id.any():
        return genes
    ids = genes["gene"][is_id]
    symbols = [symbol_of(keys[0]) if len(keys := keys_of(each)) == 1 else each for each in ids]
    genes.loc[is_id, "gene_id"], genes.loc[is_id, "gene"] = ids, symbols
    return genes
