"""Writes NCBI's gene names and the Gene Ontology's biological processes into gfisher_core/genes/genome.

Only two SQLite files of Debian's packages are read, and nothing of KEGG.

apt-get download r-bioc-org.hs.eg.db r-bioc-go.db
for package in *.deb; do dpkg-deb -x $package unpacked; done
python scripts/make_gene_set_tables.py PATH/org.Hs.eg.sqlite PATH/GO.sqlite
"""

import lzma
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parents[1] / "gfisher_core/genes/genome"
SMALLEST_SET, LARGEST_SET = 10, 2000


def query(path: str, sql: str) -> pd.DataFrame:
    with closing(sqlite3.connect(path)) as database:
        return pd.read_sql(sql, database)


def ensembl_genes() -> pd.DataFrame:
    return pd.concat(
        pd.read_table(FOLDER / f"ensembl_grch{build}.tsv.xz", dtype=str, na_filter=False).assign(build=build)
        for build in (37, 38)
    )


def links(path: str, names: pd.DataFrame, aliases: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """Link each Ensembl ID to at most one NCBI gene, and each NCBI gene to at most one ID on each build.

    The best evidence goes first: a link in the database together with an equal symbol, then either one alone,
    and last a coding gene's old symbol that is an alias of just one gene on its chromosome.
    """
    ensembl = ensembl_genes()
    chromosomes = query(path, "select _id, chromosome as chrom from chromosomes")
    coding = ensembl[ensembl["biotype"] == "protein_coding"]
    by_symbol = ensembl.merge(
        names.merge(chromosomes), left_on=["gene", "chrom"], right_on=["symbol", "chrom"]
    )
    by_alias = coding.merge(
        aliases.merge(chromosomes).drop_duplicates(["alias", "chrom"], keep=False),
        left_on=["gene", "chrom"],
        right_on=["alias", "chrom"],
    )
    evidence = [(listed, 8), (by_symbol, 6), (by_alias, 1)]
    evidence.append((query(path, "select _id, ensembl_id as gene_id from ncbi2ensembl"), 2))
    scores = pd.concat(
        table[["_id", "gene_id"]].drop_duplicates().assign(score=score) for table, score in evidence
    )
    scores = scores.groupby(["_id", "gene_id"], as_index=False)["score"].sum()
    scores["score"] += 0.5 * scores["gene_id"].isin(coding["gene_id"])
    builds = ensembl.groupby("gene_id")["build"].agg(list).to_dict()
    linked: dict[str, int] = {}
    taken: set[tuple[int, int]] = set()
    for row, gene_id, _ in scores.sort_values("score", ascending=False, kind="stable").itertuples(
        index=False
    ):
        # An ID from a later release than the shipped one is on neither build.
        places = {(row, build) for build in builds.get(gene_id, ())}
        if gene_id not in linked and not places & taken:
            linked[gene_id] = row
            taken |= places
    return pd.DataFrame({"gene_id": list(linked), "_id": list(linked.values())})


def ncbi_genes(path: str) -> pd.DataFrame:
    """List the genes that have an Ensembl ID or a biological process."""
    names = query(path, "select _id, gene_id as entrez, symbol from genes join gene_info using (_id)")
    aliases = query(path, "select _id, alias_symbol as alias from alias")
    listed = query(path, "select _id, ensembl_id as gene_id from ensembl")
    ids = links(path, names, aliases, listed).sort_values("gene_id").groupby("_id")["gene_id"].agg("|".join)
    others = aliases.merge(names).query("alias != symbol").sort_values("alias")
    others = others[~others["alias"].str.contains(r"[|\s]")].groupby("_id")["alias"].agg("|".join)
    table = names.set_index("_id").assign(ensembl=ids, aliases=others)
    annotated = table.index.isin(query(path, "select distinct _id from go_bp_all")["_id"])
    return table[table["ensembl"].notna() | annotated].astype({"entrez": int}).sort_values("entrez")


def processes(path: str, ontology: str) -> pd.DataFrame:
    """List each process with the genes of it and of all its descendants, under any evidence code."""
    pairs = query(path, "select distinct go_id, gene_id from go_bp_all join genes using (_id)")
    members = pairs.astype({"gene_id": int}).sort_values("gene_id").groupby("go_id")["gene_id"].agg(list)
    members = members[members.map(len).between(SMALLEST_SET, LARGEST_SET)]
    terms = query(ontology, "select go_id, term from go_term where ontology = 'BP'").set_index("go_id")
    table = terms.join(members.map(lambda ids: " ".join(map(str, ids))).rename("entrez"), how="inner")
    return table.sort_index().reset_index()


def coding_elsewhere(ncbi: pd.DataFrame) -> pd.DataFrame:
    """List the genes that are protein-coding only on the other build, under the same ID or NCBI gene."""
    ensembl = ensembl_genes().reset_index(drop=True)
    ids = ncbi.assign(gene_id=ncbi["ensembl"].str.split("|")).explode("gene_id").dropna(subset="gene_id")
    same = ensembl["gene_id"].map(ids.set_index("gene_id")["entrez"].astype(str)).fillna(ensembl["gene_id"])
    coding = ensembl["biotype"] == "protein_coding"
    return ensembl.loc[~coding & same.isin(same[coding]), ["build", "gene_id"]]


def main(annotation: str, ontology: str) -> None:
    tables = {"ncbi_genes": ncbi_genes(annotation), "go_processes": processes(annotation, ontology)}
    tables["coding_elsewhere"] = coding_elsewhere(tables["ncbi_genes"])
    for name, table in tables.items():
        text = table.to_csv(sep="\t", index=False, lineterminator="\n")
        (FOLDER / f"{name}.tsv.xz").write_bytes(lzma.compress(text.encode(), preset=9 | lzma.PRESET_EXTREME))
        print(f"{name}: {len(table):,} rows")


if __name__ == "__main__":
    main(*sys.argv[1:])
