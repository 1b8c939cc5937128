"""What the benchmarks of `solve` share: the records of their runs, and a check across them."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from vrppc_cli.cli import common
from vrppc_cli.version import version

Record = dict[str, Any]


def reused(row: Path) -> Record:
    """The record that an earlier run saved in this file, with a note if it is from other code."""
    record: Record = json.loads(row.read_text(encoding="utf-8"))
    if (other := record["version"]) != version():
        common.note(f"{record['instance']} was computed by another version of vrppc, {other}")
    return record


def source_notes(records: Iterable[Record]) -> list[str]:
    if any(record["source"] == "rebuilt" for record in records):
        return ["The instances are rebuilt from published data, not the authors' own files."]
    return []


def contradict(records: Iterable[Record]) -> bool:
    """Whether one run on an instance has a plan that a run's bound rules out.

    A run without a bound has claimed that there is no plan.
    """
    runs = list(records)
    costs = [run["cost"] for run in runs if run["cost"] is not None]
    bounds = [run["lower_bound"] for run in runs]
    return any(bound is None or bound > cost * (1 + 1e-9) for bound in bounds for cost in costs)
