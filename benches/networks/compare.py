"""Times the blocking line in desim and in Ciw, and a long line against a short one."""

import importlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

UNTIL = 20_000
WARMUP = 1_000
ROUNDS = 3


def desim(model: Path, runs: int) -> tuple[float, dict[str, float]]:
    """Seconds a run on one thread, with start-up and output, and the mean of each figure."""
    command = [sys.argv[1], "run", str(model), "--json", "--threads=1", f"--replications={runs}"]
    start = time.perf_counter()
    output = subprocess.run(command, check=True, capture_output=True).stdout
    seconds = (time.perf_counter() - start) / runs
    return seconds, {name: one["mean"] for name, one in json.loads(output)["metrics"].items()}


def ciw_line(seed: int) -> tuple[float, float]:
    """Seconds for one run, without working out any figure, and its throughput."""
    ciw = importlib.import_module("ciw")
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1), None, None],
        service_distributions=[
            ciw.dists.Exponential(1.25),
            ciw.dists.Triangular(0.4, 0.8, 1.5),
            ciw.dists.Exponential(0.6),
        ],
        routing=[[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0]],
        number_of_servers=[1, 1, 2],
        queue_capacities=[4, 1, 0],
    )
    ciw.seed(seed)
    start = time.perf_counter()
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(UNTIL)
    seconds = time.perf_counter() - start
    done = sum(one.node == 3 and one.exit_date > WARMUP for one in simulation.get_all_records())
    return seconds, done / (UNTIL - WARMUP)


def visit_cost(count: int) -> float:
    """Nanoseconds a visit, which is two events, in a line of M/M/1 queues at load 0.5."""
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
        model.write_text(json.dumps({"run": {"until": 10_000_000 / count}, "nodes": nodes}))
        seconds, figures = desim(model, 2)
    return 1e9 * seconds / sum(figures[f"n{index}.out"] for index in range(count))


def main() -> None:
    line = Path("examples/networks/blocking.toml")
    ours, figures = min((desim(line, 30) for _ in range(ROUNDS)), key=lambda run: run[0])
    theirs, throughput = min(ciw_line(seed) for seed in range(ROUNDS))
    print(f"desim: {ours * 1e3:.1f} ms a run, throughput {figures['exit.throughput']:.3f}")
    print(f"Ciw: {theirs * 1e3:.1f} ms a run, throughput {throughput:.3f}")
    print(f"Ciw / desim: {theirs / ours:.0f}")
    short, long = (min(visit_cost(count) for _ in range(ROUNDS)) for count in (10, 1000))
    print(f"A visit: {short:.0f} ns with 10 nodes, {long:.0f} ns with 1,000: {long / short:.2f}")


if __name__ == "__main__":
    main()
