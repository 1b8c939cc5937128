"""Certificates as JSON. Version 1 has the duals of a q or q2 bound; `argument.py` has the rest."""

import gzip
import io
import math
import zlib
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from vrppc_cli.errors import InputError
from vrppc_cli.formats import document as doc
from vrppc_cli.formats.argument import StatedArgument, read_argument
from vrppc_cli.formats.solution import solution_document
from vrppc_cli.options import DistanceRule
from vrppc_cli.problem.fingerprint import fingerprint
from vrppc_cli.problem.instance import Instance, coordinate_slack, is_plain, usable_fleet
from vrppc_cli.problem.noise import without_noise
from vrppc_cli.results import SetPartitioningBound, SolveResult

FORMAT = "vrppc-certificate"
VERSION = 4
_SHORTFALL = 5e-4  # by which a claim may exceed what is proven; the checker allows twice as much


@dataclass(frozen=True, kw_only=True)
class StatedDuals:
    """What a file claims. Only the types are checked: the values are the verifier's business."""

    fingerprint: str
    distances: DistanceRule
    routes: str
    lower_bound: float
    unit: Fraction
    capacities: dict[float, int]  # each real capacity, in units
    loads: tuple[int, ...]  # of customers 1..n, in units
    duals: tuple[float, ...]  # of customers 1..n


def format_certificate(instance: Instance, bound: SetPartitioningBound | None) -> str:
    if bound is None:
        raise InputError("a certificate covers the sp bound, not the flow bound")
    proof = bound._proof
    if isinstance(proof, dict):
        return format_argument(instance, proof, None)
    if proof is None or bound.lower_bound is None:
        raise InputError(
            "this bound was computed without a certificate: give `bound` a certificate"
        )
    sizes = [kind.capacity for kind in usable_fleet(instance)]
    if len(sizes) != len(proof.capacities):
        raise InputError("this bound was computed for another fleet")
    capacities = dict(sorted(zip(sizes, proof.capacities, strict=True)))
    return doc.dump(
        {
            **_header(instance, 1),
            "routes": proof.routes,
            "lower_bound": _provable(instance, float(bound.lower_bound), proof.duals),
            "unit": str(proof.unit),
            "capacities": [
                {"capacity": capacity, "units": int(units)}
                for capacity, units in capacities.items()
            ],
            "loads": [int(load) for load in proof.loads[1:]],
            "duals": [float(dual) for dual in proof.duals[1:]],
        }
    )


def _provable(instance: Instance, bound: float, duals: tuple[float, ...]) -> float:
    """The bound, or a little less where the checker's rounding could exceed its tolerance."""
    rate = max((kind.rate for kind in usable_fleet(instance)), default=0.0)
    each = 2.0**-49 * math.fsum(map(abs, duals)) + 3 * coordinate_slack(instance) * rate
    return bound - max(0.0, (instance.customers + 8) * each - _SHORTFALL)


def read_certificate(document: doc.Document) -> StatedDuals | StatedArgument:
    doc.check_version(document, VERSION)
    if document["version"] != 1:
        return read_argument(document)
    return StatedDuals(
        fingerprint=doc.field(document, "fingerprint", doc.string),
        distances=doc.field(document, "distances", doc.distance_rule),
        routes=doc.field(document, "routes", doc.one_of("q", "q2")),
        lower_bound=doc.field(document, "lower_bound", doc.number),
        unit=doc.field(document, "unit", doc.fraction),
        capacities={
            without_noise(float(doc.field(entry, "capacity", doc.number))): doc.field(
                entry, "units", doc.integer
            )
            for entry in doc.field(document, "capacities", doc.list_of(doc.mapping))
        },
        loads=doc.field(document, "loads", doc.list_of(doc.integer)),
        duals=doc.field(document, "duals", doc.list_of(doc.number)),
    )


def format_argument(instance: Instance, fields: doc.Document, plan: SolveResult | None) -> str:
    """`fields` are those of the argument. Each row and each node gets a line.

    The file has version 3 if that knows all of its rules and fields, so older checkers read it.
    """
    known = is_plain(instance) and instance.distances != "dimacs" and "loans" not in fields
    version = 3 if known else VERSION
    document = {**_header(instance, version), **fields}
    if plan is not None and plan.cost is not None:
        document["plan"] = solution_document(instance, plan)
    return doc.dump_lines(document)


def write_certificate(path: Path, text: str) -> None:
    from vrppc_cli.runtime.files import write_atomically  # which `verify` need not load

    packed = path.suffix.lower() == ".gz"
    write_atomically(path, gzip.compress(text.encode(), 6, mtime=0) if packed else text)


def unpacked(data: bytes, limit: int) -> bytes:
    """The content of a gzipped file, or else `data` itself."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as file:
            content = file.read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("this gzip file is damaged") from None
    if len(content) > limit:
        raise InputError(f"the file unpacks to more than the limit of {limit // 10**6} MB")
    return content


def _header(instance: Instance, version: int) -> doc.Document:
    return {
        "format": FORMAT,
        "version": version,
        "instance": instance.name,
        "source": instance.source,
        "fingerprint": fingerprint(instance),
        "distances": instance.distances,
    }
