"""A bank with one teller, in SimPy.

desim view --live -- python3 examples/foreign/bank.py
python3 examples/foreign/bank.py > bank.jsonl
"""

import random
from collections.abc import Generator

import simpy
from traced import TracedEnvironment

Steps = Generator[simpy.Event, object, None]


def door(env: TracedEnvironment, teller: simpy.Resource) -> Steps:
    while True:
        env.start("Arrive", customer(env, teller))
        yield env.then("Open", env.timeout(random.expovariate(1 / 2.0)))


def customer(env: TracedEnvironment, teller: simpy.Resource) -> Steps:
    with teller.request() as turn:
        yield env.then("Start service", turn)
        yield env.then("Depart", env.timeout(random.expovariate(1 / 1.5)))


def main() -> None:
    random.seed(7)
    env = TracedEnvironment("bank (SimPy)")
    env.start("Open", door(env, simpy.Resource(env)))
    env.run(until=120)


if __name__ == "__main__":
    main()
