"""The workloads in SimPy. Prints the CPU seconds, the model's sum, and the peak memory."""

import random
import resource
import sys
import time
from collections.abc import Callable, Generator
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]


def run(workload: str, size: int) -> float:
    env = simpy.Environment()
    exponential = random.Random(1).expovariate
    total = 0.0

    def source(rate: float, arrive: Callable[[], object]) -> Process:
        for _ in range(size):
            yield env.timeout(exponential(rate))
            arrive()

    def server(line: simpy.Store) -> Process:
        nonlocal total
        while True:
            arrived = yield line.get()
            yield env.timeout(exponential(1.0))
            total += env.now - arrived

    def customer(servers: simpy.Resource, rate: float) -> Process:
        nonlocal total
        arrived = env.now
        with servers.request() as request:
            yield request
            yield env.timeout(exponential(rate))
        total += env.now - arrived

    def impatient(servers: simpy.Resource) -> Process:
        nonlocal total
        with servers.request() as request:
            if request.triggered or request in (yield request | env.timeout(exponential(0.5))):
                yield env.timeout(exponential(1.0))
            else:
                total += 1

    def hold() -> Process:
        nonlocal total
        while True:
            yield env.timeout(exponential(1.0))
            total += 1

    end = None
    if workload == "mm1-server":
        line = simpy.Store(env)
        env.process(server(line))
        env.process(source(0.9, lambda: line.put(env.now)))
    elif workload == "mm1-entity":
        one = simpy.Resource(env, 1)
        env.process(source(0.9, lambda: env.process(customer(one, 1.0))))
    elif workload == "readme":
        one = simpy.Resource(env, 1)
        env.process(source(0.5, lambda: env.process(customer(one, 1 / 1.5))))
    elif workload == "renege":
        four = simpy.Resource(env, 4)
        env.process(source(4.0, lambda: env.process(impatient(four))))
    else:
        processes = int(workload.removeprefix("hold-").replace(",", ""))
        for _ in range(processes):
            env.process(hold())
        end = size / processes
    env.run(until=end)
    return total


if __name__ == "__main__":
    started = time.process_time()
    result = run(sys.argv[1], int(sys.argv[2]))
    seconds = time.process_time() - started
    print(seconds, result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
