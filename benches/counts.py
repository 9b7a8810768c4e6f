"""Counts the instructions of desim's rows under callgrind, and compares them with `counts.json`.

It fails if a row has risen by over 5%. Unlike times, counts hardly vary between runs. They do
depend on the compiler and the architecture, so `--accept` stores the present ones.
"""

import argparse
import json
import platform
import re
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
STORED = FOLDER / "counts.json"
TARGET = FOLDER.parent / "target" / "counts"
ALLOWED_RISE = 0.05
# Each workload, with the customers or events of its run.
ROWS = {
    "mm1-server": 100_000,
    "mm1-entity": 100_000,
    "readme": 100_000,
    "jobshop": 25_000,
    "renege": 100_000,
    "hold-100": 200_000,
    "hold-10,000": 400_000,
}


def build() -> Path:
    command = ["cargo", "build", "--quiet", "--locked", "--release", "--no-default-features"]
    subprocess.run([*command, "--bin=row", f"--target-dir={TARGET}"], cwd=FOLDER, check=True)
    return TARGET / "release" / "row"


def count(program: Path, workload: str, size: int) -> int:
    """Instructions for each customer or event."""
    callgrind = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={TARGET / workload}.out"]
    command = [*callgrind, str(program), "desim", workload, str(size)]
    run = subprocess.run(command, check=False, capture_output=True, text=True)
    total = re.search(r"Collected : (\d+)", run.stderr)
    if run.returncode != 0 or total is None:
        sys.exit(f"{workload} failed:\n{run.stderr}")
    return round(int(total[1]) / size)


def compare(counts: dict[str, int], stored: dict[str, int]) -> bool:
    """Prints both, and tells whether every row is within the limit."""
    print(f"{'Instructions':<14}{'stored':>8}{'now':>8}{'change':>9}")
    for workload, now in counts.items():
        before = stored[workload]
        print(f"{workload:<14}{before:>8}{now:>8}{now / before - 1:>+9.1%}")
    return all(now <= stored[row] * (1 + ALLOWED_RISE) for row, now in counts.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accept", action="store_true", help="store the present counts")
    accepts = parser.parse_args().accept

    program, machine = build(), platform.machine()
    counts = {workload: count(program, workload, size) for workload, size in ROWS.items()}
    compiler = subprocess.check_output(["rustc", "--version"], text=True).strip()
    stored = json.loads(STORED.read_text())
    advice = "run `python3 benches/counts.py --accept`, and commit benches/counts.json"
    if accepts:
        stored[machine] = {"compiler": compiler, "instructions": counts}
        STORED.write_text(json.dumps(stored, indent=2) + "\n")
    elif stored.get(machine, {}).get("instructions", {}).keys() != counts.keys():
        sys.exit(f"These rows have no stored counts for {machine}: {advice}.")
    if not compare(counts, stored[machine]["instructions"]):
        sys.exit(
            f"A row has risen by over {ALLOWED_RISE:.0%}. The stored counts are from "
            f"{stored[machine]['compiler']}, and this is {compiler}. If the compiler is the "
            f"cause, or the rise is worth it, {advice}. Callgrind's profiles are in {TARGET}."
        )


if __name__ == "__main__":
    main()
