"""Print what pagjit says on each public table with a known answer, beside that answer.

    python -m benchmarks.real [STUDY ...] [--data FOLDER]

docs/real-data.md says where the tables come from. One that is absent is passed over.
"""

import argparse
import pkgutil
import warnings
from importlib import import_module
from pathlib import Path

import pagjit

HERE = Path(__file__).resolve().parent
STUDIES = [module.name for module in pkgutil.iter_modules([str(HERE)]) if module.name != "__main__"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"of {', '.join(STUDIES)}")
    folder = HERE.parents[2] / "shared" / "data"
    parser.add_argument("--data", type=Path, default=folder, help="the folder of the files")
    options = parser.parse_args()
    if unknown := set(options.studies) - set(STUDIES):
        parser.error(f"there is no study {min(unknown)!r}")
    warnings.simplefilter("ignore", pagjit.DataWarning)
    for name in options.studies or STUDIES:
        print(f"\n## {name}\n\n| Table | Told | Known | Found |\n|---|---|---|---|")
        try:
            for finding in import_module(f"benchmarks.real.{name}").findings(options.data):
                print(f"| {' | '.join(finding)} |", flush=True)
        except (ModuleNotFoundError, FileNotFoundError) as error:
            print(f"Passed over: {error}")


if __name__ == "__main__":
    main()
