"""A SimPy environment that writes a desim trace, in its least form, on standard output."""

import json
import os
import sys
from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import simpy
from simpy.events import NORMAL, Event, EventPriority, Process


def write(**record: object) -> None:
    """Writes a record. Under `desim view --live`, waits for the viewer's reply."""
    live = "DESIM_LIVE" in os.environ
    print(json.dumps(record), flush=live)
    if live and not sys.stdin.readline():
        sys.exit()


@dataclass
class Entry:
    """What is known of a SimPy event: when it is due and why, and what it stands for."""

    at: float | None = None
    cause: int | None = None
    names: dict[str, object] | None = None
    id: int | None = None


class TracedEnvironment(simpy.Environment):
    """Traces the events that the model names with `start` and `then`."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._entries: dict[Event, Entry] = {}
        self._process_names: dict[Process | None, str] = {}
        self._counts: Counter[str] = Counter()
        self._last_id = 0
        self._running: int | None = None
        write(type="header", format="desim-trace", version=1, title=title)

    def start(self, first_event: str, body: Generator[Event, Any, Any]) -> Process:
        """Starts a process, which is named after its function."""
        kind = getattr(body, "__name__", "process")
        self._counts[kind] += 1
        process = self.process(body)
        self._process_names[process] = f"{kind}#{self._counts[kind]}"
        self._name(process.target, first_event, process)
        return process

    def then(self, name: str, event: Event) -> Event:
        """Names the code that runs after `yield event`."""
        self._name(event, name, self.active_process)
        return event

    def schedule(self, event: Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        entry = self._entries.setdefault(event, Entry())
        entry.at, entry.cause = self.now + delay, self._running
        event.callbacks.insert(0, self._execute)
        self._announce(entry)
        super().schedule(event, priority, delay)

    def _name(self, event: Event, name: str, process: Process | None) -> None:
        entry = self._entries.setdefault(event, Entry())
        entry.names = {"process": self._process_names[process], "event": name}
        self._announce(entry)

    def _announce(self, entry: Entry) -> None:
        # A timeout is scheduled before it is named; a request that must wait, after.
        if entry.at is not None and entry.names is not None:
            entry.id = self._last_id = self._last_id + 1
            fields = {"id": entry.id, "t": self.now, "at": entry.at, "cause": entry.cause}
            write(type="schedule", **fields, **entry.names)

    def _execute(self, event: Event) -> None:
        entry = self._entries.pop(event)
        # SimPy's own events, such as a release, pass their cause on.
        self._running = entry.id or entry.cause
        if entry.names is not None:
            write(type="execute", id=entry.id, t=self.now, **entry.names)
