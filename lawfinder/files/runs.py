"""Save and open trajectories and correlation runs, as NPZ files."""

import os
import time
from dataclasses import fields

from lawfinder.dynamics.correlation import Correlation, Sums, Task
from lawfinder.dynamics.simulation import Trajectory
from lawfinder.errors import LawfinderError
from lawfinder.files.records import (
    Record,
    file_header,
    read_npz,
    reading,
    rule_from_record,
    write_npz,
)
from lawfinder.files.table import FilePath
from lawfinder.rings import as_rings
from lawfinder.words import Array

_TASK_FIELDS = [field.name for field in fields(Task) if field.name != "rule"]


def save(result: Trajectory | Correlation, path: FilePath) -> None:
    """Write a result, with its rule's whole table, to an NPZ file."""
    if isinstance(result, Trajectory):
        header = {
            **file_header("trajectory", result.rule),
            "start_time": result.start_time,
            "time": result.time,
        }
        arrays = {"initial": result.initial, "final": result.final}
        if result.history is not None:
            arrays["history"] = result.history
    else:
        header = {
            **file_header("correlation", result.rule),
            "task": {name: getattr(result._task, name) for name in _TASK_FIELDS},
            "streams": list(result.streams.items()),
            "predictions": result.predictions,
        }
        arrays = {**vars(result._sums), "means": result._means}
    write_npz(path, header, arrays)


class Checkpoints:
    """Saves a growing run, for at most a twentieth of the time, and never over another's work."""

    def __init__(self, path: FilePath, run: Correlation) -> None:
        self._path, self._samples, self._next = path, run.samples, 0.0

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._next

    def save(self, run: Correlation) -> None:
        if run.samples == self._samples:
            return
        started = time.monotonic()
        if os.path.isfile(self._path) and not holds_all_of(run, load_correlation(self._path)):
            raise LawfinderError(
                f"another run is writing {self._path}; give each run its own file, and merge them"
            )
        save(run, self._path)
        self._samples, self._next = run.samples, started + 20 * (time.monotonic() - started)


def holds_all_of(run: Correlation, other: Correlation) -> bool:
    """Whether saving `run` over `other` loses no ring."""
    return run._task == other._task and all(
        count <= run.streams.get(seed, 0) for seed, count in other.streams.items()
    )


def load(path: FilePath) -> Trajectory | Correlation:
    """Open what `save`, `simulate`, `correlate` or `merge` wrote."""
    header, arrays = read_npz(path, "trajectory", "correlation")
    with reading(path):
        return (_trajectory if header["kind"] == "trajectory" else _correlation)(header, arrays)


def load_correlation(path: FilePath) -> Correlation:
    result = load(path)
    if not isinstance(result, Correlation):
        raise LawfinderError(f"{path} holds a trajectory, not a correlation run")
    return result


def _trajectory(header: Record, arrays: dict[str, Array]) -> Trajectory:
    rule = rule_from_record(header["rule"])
    initial, final = (as_rings(arrays[key], rule.states, rule.cell) for key in ("initial", "final"))
    return Trajectory(
        rule, initial, final, int(header["start_time"]), int(header["time"]), arrays.get("history")
    )


def _correlation(header: Record, arrays: dict[str, Array]) -> Correlation:
    stored: Record = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in header["task"].items()
    }
    task = Task(rule_from_record(header["rule"]), **stored)
    sums = Sums(arrays["rings"], arrays["totals"], arrays["products"])
    run = Correlation(task, sums, arrays["means"], dict(header["streams"]), header["predictions"])
    if sums.products.shape[-1] != task.columns[-1].stop or sums.rings.sum() != run.samples:
        raise ValueError("the arrays don't match the header")
    return run
