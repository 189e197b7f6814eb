"""What axe-core finds on each page, in both themes. It needs npm, from which it takes axe-core."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from benchmarks.driver import Visit, chromium, running

ADDRESSES = (
    "",
    "?rows=yes",
    "?method=independent&seed=3",
    "correlation",
    "survival?rho=0.7&survival_pins=family%3Dequal%3Bn%3D10%3Bvalue%3D0.5%3Bmethods%3Dbrown",
    "error_rates",
    "power",
    "genes",
    "learn",
)


def run() -> None:
    if not (npm := shutil.which("npm")):
        print("Skipped: there is no npm.")
        return
    with tempfile.TemporaryDirectory() as folder, running(GFISHER_DATA="") as server, chromium() as browser:
        subprocess.run([npm, "install", "--silent", "--prefix", folder, "axe-core@4"], check=True)
        axe = Path(folder, "node_modules/axe-core/axe.min.js").read_text(encoding="utf-8")
        for theme in ("light", "dark"):
            context = browser.new_context(viewport={"width": 1280, "height": 1600}, color_scheme=theme)
            visit = Visit(context.new_page(), server)
            for address in ADDRESSES:
                visit.open(address).page.evaluate(axe)
                found = visit.page.evaluate("axe.run().then((result) => result.violations)")
                serious = [each for each in found if each["impact"] in ("serious", "critical")]
                print(f"{theme:6} /{address[:30]:32} {len(serious)} serious", flush=True)
                for each in serious:
                    for node in each["nodes"][:3]:
                        print(f"    {each['id']}: {node['html'][:150]} {node['failureSummary'][:260]!r}")
