"""python -m benchmarks [NAME ...] [--check]"""

import argparse
import sys
from importlib import import_module

from benchmarks.report import Unavailable, markdown, misses, publish

# Each is a module whose `tables()` yields (name of the place in docs/, table).
NAMES = (
    "league",
    "trials",
    "hidden_sites",
    "simulated",
    "screening",
    "chaos_cases",
    "short_series",
    "regime_splits",
    "speed",
    "scale",
    "beside_release",
    "beside_forest",
    "beside_statsforecast",
    "large",
    "reading",
    "first_chart",
    "dashboard",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure, and write the tables in docs/.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(NAMES)}; by default all")
    parser.add_argument("--check", action="store_true", help="leave docs/ as it is")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"there is no benchmark {unknown.pop()}")
    missed: list[str] = []
    for name in arguments.names or NAMES:
        try:
            for place, table in import_module(f"benchmarks.{name}").tables():
                print(f"\n{place}\n{markdown(table)}", flush=True)
                missed += [f"{place}: {miss}" for miss in misses(table)]
                if not arguments.check:
                    publish(place, table)
        except Unavailable as reason:
            print(f"\nSkipped {name}: {reason}")
    print(f"\nTargets missed: {len(missed)}", *missed, sep="\n")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
