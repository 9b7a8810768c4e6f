"""Times what the command's tables and replays cost, against the same run without them.

Times are by the wall clock, and the least of several rounds that take turns.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 5
# Each example with an end that makes a run of about half a second.
EXAMPLES = {
    "blocking": ["--replications=60"],
    "treatment_centre": ["--replications=3000"],
    "clinic": ["--replications=100"],
    "assembly": ["--replications=100"],
}
QUEUE = """
[variables]
pace = 1

[nodes.door]
type = "entry"
interarrival = "exponential(mean = 2)"
next = "desk"

[nodes.desk]
type = "processing"
servers = 1
duration = "pace * exponential(mean = 1.5)"
next = "exit"

[nodes.exit]
type = "exit"
"""
# A customer takes 3.75 events on average, so the durations turn negative after 100 million.
SPOILER = """
[events.spoil]
at = [54e6]
set = { pace = -1 }
"""


def seconds(folder: Path, arguments: list[str], status: int) -> float:
    for earlier in [*folder.glob("*.csv"), *folder.glob("*.html")]:
        earlier.unlink()
    command = [str(Path(sys.argv[1]).resolve()), "run", *arguments]
    environment = {**os.environ, "DESIM_NO_OPEN": "1"}
    start = time.perf_counter()
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=False)
    if run.returncode != status:
        sys.exit(f"{' '.join(command)} gave status {run.returncode}:\n{run.stderr.decode()}")
    return time.perf_counter() - start


def compare(folder: Path, name: str, plain: list[str], more: list[str], status: int = 0) -> None:
    rounds = [
        (seconds(folder, plain, status), seconds(folder, plain + more, status))
        for _ in range(ROUNDS if status == 0 else 1)
    ]
    without, with_more = map(min, zip(*rounds, strict=True))
    print(f"  {name:<20}{without:8.2f} s{with_more / without:8.2f} times")


def main(folder: Path) -> None:
    tables = ["--entities=entities.csv", "--visits=visits.csv"]
    print("With both tables")
    for name, flags in EXAMPLES.items():
        model = Path("examples/networks", f"{name}.toml").resolve()
        compare(folder, name, [str(model), *flags], tables)
    (folder / "queue.toml").write_text(QUEUE)
    compare(folder, "one queue", ["queue.toml", "--until=100000", "--replications=60"], tables)

    print("Replaying a run that fails after 100 million events")
    (folder / "spoilt.toml").write_text(QUEUE + SPOILER)
    compare(
        folder, "one queue", ["spoilt.toml", "--until=6e7", "--replications=1"], ["--replay=0"], 1
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
