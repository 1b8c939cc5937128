"""The time and memory that it takes to read a table of road distances."""

import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import vrppc_cli
from benchmarks.measure import Figures
from vrppc_cli.runtime import machine
from vrppc_cli.runtime.arrays import Floats
from vrppc_cli.runtime.files import write_atomically


def reading_speeds(customers: int) -> list[Figures]:
    """For each layout, in a process of its own. The distances have all the digits of a double."""
    roads = np.random.default_rng(0).uniform(1, 1000, (customers + 1, customers + 1))
    np.fill_diagonal(roads, 0)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        nodes, matrix = Path(folder, "customers.csv"), Path(folder, "roads.csv")
        lines = (f"{node},{min(1, node)}\n" for node in range(len(roads)))
        write_atomically(nodes, "id,demand\n" + "".join(lines))
        for layout, text in (("square", _square), ("pairs", _pairs)):
            write_atomically(matrix, "".join(text(roads)))
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                figures, distance = process.submit(_read, nodes, matrix).result()
            row = {"layout": layout, "customers": customers, "file_mb": matrix.stat().st_size / 1e6}
            rows.append(row | figures | {"exact": np.array_equal(distance, roads)})
    return rows


def _square(roads: Floats) -> Iterator[str]:
    yield f"id,{','.join(map(str, range(len(roads))))}\n"
    for tail, row in enumerate(roads):
        yield f"{tail},{','.join(map(repr, row.tolist()))}\n"


def _pairs(roads: Floats) -> Iterator[str]:
    yield "from,to,distance\n"
    for tail, row in enumerate(roads):
        yield "".join(f"{tail},{head},{length!r}\n" for head, length in enumerate(row.tolist()))


def _read(nodes: Path, matrix: Path) -> tuple[Figures, Floats]:
    fleet, start = [vrppc_cli.VehicleType(count=None, capacity=10)], time.process_time()
    instance = vrppc_cli.read(nodes, fleet=fleet, matrix=matrix)
    figures = {"read_s": time.process_time() - start, "peak_mb": machine.peak_megabytes()}
    return figures, instance.distance
