"""How long work tells a listener what it is doing. The library itself never prints."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class Listener(Protocol):
    def advance(self, phase: str, done: float, total: float) -> None: ...

    def notice(self, message: str) -> None: ...


_listeners: list[Listener] = []


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send progress and notices to `listener` for the length of the block."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def advance(phase: str, done: float, total: float) -> None:
    for listener in _listeners:
        listener.advance(phase, done, total)


def notice(message: str) -> None:
    for listener in _listeners:
        listener.notice(message)
