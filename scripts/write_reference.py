"""Writes the reference at the end of docs/python.md from the public functions themselves."""

import inspect
from pathlib import Path

import gfisher_core as gf
from gfisher_core import genes

MANUAL = Path(__file__).parents[1] / "docs/python.md"
HEADING = "## Reference\n"


def reference() -> str:
    rows = []
    for prefix, module in (("gf", gf), ("genes", genes)):
        for name in module.__all__:
            if callable(value := getattr(module, name)):
                parameters = inspect.signature(value).parameters.values() if inspect.isfunction(value) else ()
                positional = [each.name for each in parameters if each.kind is not each.KEYWORD_ONLY]
                keywords = [f"`{each.name}`" for each in parameters if each.kind is each.KEYWORD_ONLY]
                call = f"({', '.join(positional)})" if parameters else ""
                summary = str(inspect.getdoc(value)).splitlines()[0]
                rows.append(f"| `{prefix}.{name}{call}` | {summary} | {', '.join(keywords)} |\n")
    about = "`help(gf.combine)` and the like explain each keyword, with an example."
    return f"{HEADING}\n{about}\n\n| Name | What it is | Keywords |\n|---|---|---|\n{''.join(rows)}"


if __name__ == "__main__":
    MANUAL.write_text(
        MANUAL.read_text(encoding="utf-8").partition(HEADING)[0] + reference(), encoding="utf-8"
    )
