"""Run minfeat's benchmarks beside its peers, and print Markdown tables.

The first run that needs the peers installs requirements.txt in a virtual environment
under the user's cache folder. MINFEAT_DATA must name the data folder. Run it on an idle
machine.
"""

import argparse
import importlib
import os
import subprocess
import sys
import venv
import zlib
from pathlib import Path

import harness

# A part is the function run of a module, or MODULE.FUNCTION.
SPEED = [
    "pipelines",
    "tables.lightgbm",
    "tables.skrub",
    "solver",
    "classes",
    "sketching",
    "streaming",
    "latency",
    "latency.python",
    "roundtrip",
    "anywhere",
    "pairs",
    "matching.names",
    "matching.template",
    "logs",
    "logs.featurize",
    "memory",
    "sizes",
    "sizes.lightgbm",
    "kernels",
]
# These run only minfeat, and take the peers' scores from the data folder.
ALONE = [
    "accuracy",
    "logs.pipe",
    "logs.learners",
    "logs.orders",
    "going_on",
    "memory.capped",
    "tables.plain",
    "tables.tuned",
    "tables.files",
    "tables.mixed",
    "shapes.vectors",
    "intervals.prices",
    "drift",
]
PARTS = [
    *SPEED,
    *ALONE,
    "intervals.coverage",
    "contributions",
    "matching.catalogues",
    "anywhere.memory",
    "anywhere.sets",
    "tables.catboost",
    "shapes.wide",
    "shapes.later",
    "compactness",
    "small",
    "values",
    "lines",
    "peers",
]


def environment() -> Path:
    """Return the virtual environment of the pinned peers, making it if need be."""
    requirements = Path(__file__).with_name("requirements.txt")
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
    key = zlib.crc32(requirements.read_bytes() + sys.version.encode())
    folder = cache / "minfeat-bench" / f"{key:08x}"
    if not (folder / "complete").exists():
        venv.create(folder, clear=True, with_pip=True)
        install = ["-m", "pip", "install", "--quiet", "-r", str(requirements)]
        subprocess.run([str(folder / "bin" / "python"), *install], check=True)
        (folder / "complete").touch()
    return folder


def main() -> None:
    """Run the parts that the command line names, or all that measure speed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--repeats", type=int, default=3, help="rounds of each timing")
    parser.add_argument(
        "--sets", help="the sets of a part that has several, such as ames,pol"
    )
    parser.add_argument(
        "--keep", type=Path, help="a folder that keeps the runs of tables.catboost"
    )
    parser.add_argument(
        "--installed", action="store_true", help="this interpreter has the peers"
    )
    args = parser.parse_args()
    if args.repeats < 1 or not set(args.parts) <= set(PARTS):
        parser.error("name parts from --help, and at least one round")
    names = args.parts or SPEED
    if not args.installed and not set(names) <= set(ALONE):
        python = environment() / "bin" / "python"
        os.execv(python, [str(python), __file__, "--installed", *sys.argv[1:]])
    harness.choices.sets = args.sets.split(",") if args.sets else ()
    harness.choices.kept = args.keep
    for name in names:
        file, _, function = name.partition(".")
        module = importlib.import_module(file)
        part = getattr(module, function or "run")
        title = str((part if function else module).__doc__).splitlines()[0]
        print(f"\n## {title}", flush=True)
        part(args.repeats)


if __name__ == "__main__":
    main()
