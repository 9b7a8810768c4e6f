"""Measures the command on made-up logs of a million rows. Its argument is the program to run."""

import os
import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

ROWS = 1_000_000

MODEL = """time_unit = "min"
run.start = 2024-01-13
nodes.door = { type = "entry", times_file = "iso.csv", column = "came", next = "out" }
nodes.out = { type = "exit" }
"""

COMMANDS = [
    "fit iso.csv --column size",
    "fit iso.csv --column came --gaps",
    "fit iso.csv --start came --end left",
    "fit us.csv --start came --end left",
    "fit iso.csv --column came --rates week",
    "check model.toml",
]


def write_log(path: Path, form: str) -> None:
    source, time = random.Random(1), datetime(2024, 1, 13)
    with path.open("w") as file:
        file.write("id,came,left,size\n")
        for row in range(ROWS):
            time += timedelta(seconds=source.expovariate(1 / 30))
            left = time + timedelta(seconds=source.gammavariate(2, 300))
            file.write(f"{row},{time:{form}},{left:{form}},{source.gammavariate(3, 2):.7f}\n")


def main() -> None:
    program = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_log(folder / "iso.csv", "%Y-%m-%d %H:%M:%S")
        write_log(folder / "us.csv", "%m/%d/%Y %I:%M:%S %p")
        (folder / "model.toml").write_text(MODEL)
        print("| `desim` | CPU time | Peak memory |\n|---|---|---|")
        for command in COMMANDS:
            child = subprocess.Popen(
                [program, *command.split()], cwd=folder, stdout=subprocess.DEVNULL
            )
            _, status, usage = os.wait4(child.pid, 0)
            if status != 0:
                sys.exit(f"`{command}` failed")
            seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6
            print(f"| `{command}` | {seconds:.1f} s | {megabytes:.0f} MB |")


if __name__ == "__main__":
    main()
