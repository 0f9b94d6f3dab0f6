"""Assembly beside its Go twin, the readers, and a million rows of sketch dedup."""

import subprocess

import harness

BENCHMARKS = {
    "./tabhash": "Kernel",
    "./oneperm": "Row",
    "./internal/kernel/rowops": "Row",
    "./internal/kernel/tokens": "Classify",
    "./internal/kernel/gunzip": "Gunzip",
    "./datasets": "Read",
    "./cmd/sketch": "MillionRows",
}


def run(repeats: int) -> None:
    """Print the results of the Go benchmarks as they are."""
    print("\n```")
    for package, name in BENCHMARKS.items():
        command = [
            "go",
            "test",
            "-run=^$",
            f"-bench={name}",
            "-benchtime=0.2s",
            package,
        ]
        output = subprocess.check_output(command, cwd=harness.ROOT, text=True)
        print(*(x for x in output.splitlines() if x.startswith("Benchmark")), sep="\n")
    print("```")
