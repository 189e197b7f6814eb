"""GWAS-VCF, whose cells pack a study's statistics, as a table with a column for each."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.io.table.cells import as_numpy
from gfisher_core.io.table.rows import Rows
from gfisher_core.io.table.stream import TableStream

_FIELDS = ("LP", "ES", "SE", "EZ", "AF", "SS", "NS")
_SITE = [0, 1, 2, 3, 4]
_ID, _INFO, _FORMAT = 2, 7, 8


def unpacked_studies(table: TableStream) -> TableStream:
    """Unpack a GWAS-VCF into CHROM to ALT, FORMAT, LP.study, ES.study and so on. Leave other tables."""
    if table.names[_FORMAT : _FORMAT + 1] != ("FORMAT",):
        return table
    used = set(":".join(table.head.column(_FORMAT).to_pylist()).split(":"))
    fields = [name for name in _FIELDS if name in used or name in ("LP", "ES", "SE")]
    if not used & {"LP", "ES"}:
        return table
    studies = range(_FORMAT + 1, len(table.names))

    def cut(rows: Rows) -> Rows:
        # Each row lists its own fields, and may drop the last ones.
        layouts = rows.column(_FORMAT).dictionary_encode()
        orders = [layout.split(":") for layout in layouts.dictionary.to_pylist()]
        columns = [rows.column(place) for place in (*_SITE, _FORMAT)]
        # From version 1.1 the ID is left empty, and INFO holds it.
        if pc.any(unnamed := pc.equal(columns[_ID], ".")).as_py():
            found = pc.struct_field(pc.extract_regex(rows.column(_INFO), r"(?:^|;)RSID=(?P<id>[^;]+)"), "id")
            columns[_ID] = pc.if_else(unnamed, found.fill_null("."), columns[_ID])
        for study in studies:
            split = pc.split_pattern(rows.column(study), ":")
            offsets = as_numpy(split.offsets)
            for name in fields:
                places = np.array([order.index(name) if name in order else -1 for order in orders], np.int64)
                places = places[as_numpy(layouts.indices)]
                absent = (places < 0) | (places >= np.diff(offsets))
                columns.append(split.values.take(pa.array(offsets[:-1] + places, mask=absent)).fill_null(""))
        by_row = np.arange(len(columns) * len(rows)).reshape(len(columns), -1).T.ravel()
        return rows.of_cells(pa.concat_arrays(columns).take(by_row), len(columns))

    names = [table.names[place] for place in (*_SITE, _FORMAT)]
    return table.recut(
        [*names, *(f"{name}.{table.columns[study]}" for study in studies for name in fields)], cut
    )
