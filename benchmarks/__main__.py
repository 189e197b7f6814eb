"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all of them."""

import sys
from importlib import import_module

NAMES = (
    "speed",
    "release",
    "reference",
    "claims",
    "dashboard",
    "reading",
    "genes",
    "large_panel",
    "coverage",
    "rows",
    "other_statistics",
    "same_sample",
    "enrichment",
    "misfit",
    "scan_speed",
    "accessibility",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(NAMES)}.")
    for name in sys.argv[1:] or NAMES:
        print(f"\n== {name} ==", flush=True)
        import_module(f"benchmarks.{name}").run()
