"""Stand-ins for the authors' files, which the project does not hold."""

import io
import zipfile
from dataclasses import replace

from vrppc_cli import catalogue
from vrppc_cli.catalogue.store import load_rebuilt
from vrppc_cli.formats.classic import format_classic
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType

SMALL = Instance(
    coordinates=[(0, 0), (1, 2), (5, 3)],
    demands=[0, 4, 5],
    prices=[0, 20, 30],
    fleet=[VehicleType(count=1, capacity=8, fixed_cost=3)],
)


def original(benchmark, **changes):
    """The rebuild, or a small instance where there is none, with the authors' line ends."""
    instance = load_rebuilt(catalogue.find(benchmark)) or replace(SMALL, name=benchmark)
    return format_classic(replace(instance, **changes), "original").replace("\n", " \r\n").encode()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def stored(data_folder):
    return {path.name: path.read_bytes() for path in data_folder.rglob("*") if path.is_file()}
