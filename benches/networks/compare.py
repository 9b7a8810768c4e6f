"""Times two lines in desim and in Ciw, and a long line of queues against a short one.

Times are CPU time, and the least of several rounds that take turns. desim's include starting the
command, all its figures and printing them. Ciw's leave out its import and any work on its records.
"""

import importlib
import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

# As in the lines' files.
UNTIL = 20_000
WARMUP = 1_000
RUNS = 30
ROUNDS = 5
VISITS = 10_000_000
FIGURES = ("exit.throughput", "exit.time_in_system")

Figures = dict[str, float]


@dataclass
class Line:
    """Three nodes in a row, as a file and as the arguments of Ciw's `create_network`."""

    name: str
    file: Path
    in_ciw: Callable[[ModuleType], dict[str, object]]
    # For each of FIGURES: about four standard deviations of the mean of five runs.
    tolerances: tuple[float, float]


ONWARD = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0]]


def blocking(ciw: ModuleType) -> dict[str, object]:
    return {
        "arrival_distributions": [ciw.dists.Exponential(1), None, None],
        "service_distributions": [
            ciw.dists.Exponential(1.25),
            ciw.dists.Triangular(0.4, 0.8, 1.5),
            ciw.dists.Exponential(0.6),
        ],
        "routing": ONWARD,
        "number_of_servers": [1, 1, 2],
        "queue_capacities": [4, 1, 0],
    }


def priorities_and_shifts(ciw: ModuleType) -> dict[str, object]:
    rates = {"Rush": 0.3, "Normal": 0.7}
    services = [ciw.dists.Exponential(rate) for rate in (1.5, 0.5, 0.8)]
    return {
        "arrival_distributions": {
            kind: [ciw.dists.Exponential(rate), None, None] for kind, rate in rates.items()
        },
        "service_distributions": dict.fromkeys(rates, services),
        "routing": dict.fromkeys(rates, ONWARD),
        "number_of_servers": [1, ciw.Schedule([4, 2], shift_end_dates=[200, 300]), 2],
        "priority_classes": {"Rush": 0, "Normal": 1},
    }


LINES = [
    Line("The blocking line", Path("examples/networks/blocking.toml"), blocking, (0.008, 0.14)),
    Line(
        "Priorities and shifts",
        Path("benches/networks/shifts.toml"),
        priorities_and_shifts,
        (0.015, 0.6),
    ),
]


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def desim(model: Path, runs: int) -> tuple[float, Figures]:
    """Seconds a run on one thread, and the mean of each figure."""
    command = [sys.argv[1], "run", str(model), "--json", "--threads=1", f"--replications={runs}"]
    start = children_seconds()
    output = subprocess.run(command, check=True, capture_output=True).stdout
    seconds = (children_seconds() - start) / runs
    return seconds, {name: one["mean"] for name, one in json.loads(output)["metrics"].items()}


def in_ciw(line: Line, seed: int) -> tuple[float, Figures]:
    """Seconds for one run, and its figures."""
    ciw = importlib.import_module("ciw")
    network = ciw.create_network(**line.in_ciw(ciw))
    ciw.seed(seed)
    start = time.process_time()
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(UNTIL)
    seconds = time.process_time() - start
    records = simulation.get_all_records(only=["service"])
    came = {one.id_number: one.arrival_date for one in records if one.node == 1}
    left = [one for one in records if one.node == 3 and one.exit_date > WARMUP]
    return seconds, {
        "exit.throughput": len(left) / (UNTIL - WARMUP),
        "exit.time_in_system": statistics.fmean(
            one.exit_date - came[one.id_number] for one in left
        ),
    }


def check(who: str, found: float, known: float, tolerance: float) -> None:
    if not abs(found - known) <= tolerance:
        sys.exit(f"{who} is {found:.4f}, and should be {known} ± {tolerance}")


def beside_ciw(line: Line) -> None:
    rounds = [(desim(line.file, RUNS), in_ciw(line, seed)) for seed in range(ROUNDS)]
    least, means = {}, {}
    print(f"{line.name:<21} ms a run  throughput  time in system")
    for side, engine in enumerate(("desim", "Ciw")):
        runs = [pair[side] for pair in rounds]
        least[engine] = min(seconds for seconds, _ in runs)
        means[engine] = [statistics.fmean(found[name] for _, found in runs) for name in FIGURES]
        throughput, stay = means[engine]
        print(f"  {engine:<18}{least[engine] * 1e3:10.1f}{throughput:12.4f}{stay:16.3f}")
    for name, ours, theirs, tolerance in zip(
        FIGURES, means["desim"], means["Ciw"], line.tolerances, strict=True
    ):
        check(f"desim's {name}", ours, theirs, tolerance)
    print(f"desim is {least['Ciw'] / least['desim']:.0f} times as fast.\n")


def line_run(count: int, visits: int) -> tuple[float, float, float]:
    """Seconds, visits and the mean wait of one run of a line of M/M/1 queues at load 0.5."""
    nodes: dict[str, object] = {
        "door": {"type": "entry", "interarrival": "exponential(mean = 2)", "next": "n0"},
        f"n{count}": {"type": "exit"},
    }
    for index in range(count):
        nodes[f"n{index}"] = {
            "type": "processing",
            "servers": 1,
            "duration": "exponential(mean = 1)",
            "next": f"n{index + 1}",
        }
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "line.json")
        model.write_text(json.dumps({"run": {"until": 2 * visits / count}, "nodes": nodes}))
        seconds, figures = desim(model, 1)
    waits = (figures[f"n{index}.waiting_time"] for index in range(count))
    made = sum(figures[f"n{index}.out"] for index in range(count))
    return seconds, made, statistics.fmean(wait for wait in waits if wait is not None)


def visit_cost(count: int) -> tuple[float, float]:
    """Nanoseconds for each further visit, and seconds to read the model and print its figures."""
    fixed, few, _ = line_run(count, VISITS // 1000)
    seconds, many, wait = line_run(count, VISITS)
    check(f"The mean wait with {count} nodes", wait, 1.0, 0.05)
    return 1e9 * (seconds - fixed) / (many - few), fixed


def line_lengths() -> None:
    counts = (10, 1000)
    rounds = [[visit_cost(count) for count in counts] for _ in range(3)]
    short, long = map(min, zip(*rounds, strict=True))
    print("A line of queues   ns a visit  ms to read and report")
    for count, (visit, fixed) in zip(counts, (short, long), strict=True):
        print(f"  {f'{count} nodes':<17}{visit:10.0f}{fixed * 1e3:23.0f}")
    print(f"A visit costs {long[0] / short[0]:.2f} times as much.")


if __name__ == "__main__":
    for one_line in LINES:
        beside_ciw(one_line)
    line_lengths()
