"""Run minfeat's benchmarks beside its peers, and print Markdown tables.

The first run installs the peers of requirements.txt in a virtual environment under
the user's cache folder. MINFEAT_DATA must name the data folder. Run it on an idle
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

SPEED = [
    "pipelines",
    "solver",
    "sketching",
    "streaming",
    "latency",
    "memory",
    "kernels",
]
OTHER = ["accuracy", "compactness", "values", "peers"]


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
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(SPEED + OTHER)}")
    parser.add_argument("--repeats", type=int, default=3, help="rounds of each timing")
    parser.add_argument("--installed", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.repeats < 1 or not set(args.parts) <= set(SPEED + OTHER):
        parser.error("name parts from --help, and at least one round")
    if not args.installed:
        python = environment() / "bin" / "python"
        os.execv(python, [str(python), __file__, "--installed", *sys.argv[1:]])
    for name in args.parts or SPEED:
        part = importlib.import_module(name)
        print(f"\n## {str(part.__doc__).splitlines()[0]}", flush=True)
        part.run(args.repeats)


if __name__ == "__main__":
    main()
