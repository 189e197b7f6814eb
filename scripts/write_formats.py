"""Rewrites the table of programs in docs/formats.md from the table of formats."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
HEADER = "| Program | Evidence | Effect allele | Also |\n"


def table_of_formats() -> str:
    from gfisher_core.io.association.formats import FORMATS
    from gfisher_core.io.association.kinds import EVIDENCE_KINDS

    def code(names: list[str]) -> str:
        return ", ".join(f"`{name}`" for name in dict.fromkeys(names))

    rows = [HEADER, "|---|---|---|---|\n"]
    for each in FORMATS:
        evidence = [name for kind in EVIDENCE_KINDS for name in each.roles.get(kind, "").split()]
        allele = code(each.roles["effect_allele"].split()) or "None"
        rows.append(
            f"| [{each.name}]({each.documentation}) | {code(evidence)} | {allele} | {each.remark} |\n"
        )
    return "".join(rows)


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT))
    page = ROOT / "docs/formats.md"
    table = re.compile(re.escape(HEADER) + r"(?:\|.*\n)*")
    page.write_text(
        table.sub(lambda _: table_of_formats(), page.read_text(encoding="utf-8")), encoding="utf-8"
    )
