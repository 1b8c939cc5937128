"""Certificates: the duals behind a q or q2 bound, as versioned JSON."""

import re
from dataclasses import dataclass
from fractions import Fraction

from vrppc_cli.errors import InputError
from vrppc_cli.formats import document as doc
from vrppc_cli.instance import Instance, fingerprint, usable_fleet
from vrppc_cli.noise import without_noise
from vrppc_cli.options import DistanceRule
from vrppc_cli.results import SetPartitioningBound

FORMAT = "vrppc-certificate"
VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """What a file claims. Only the types are checked: the values are the verifier's business."""

    fingerprint: str
    distances: DistanceRule
    routes: str
    lower_bound: float
    unit: Fraction
    capacities: dict[float, int]  # each real capacity, in units
    loads: tuple[int, ...]  # of customers 1..n, in units
    duals: tuple[float, ...]  # of customers 1..n


def format_certificate(instance: Instance, bound: SetPartitioningBound) -> str:
    proof = bound._proof
    if bound.lower_bound is None:
        raise InputError("an infeasible instance has no bound to certify")
    if proof is None:
        raise InputError("a certificate covers only a q or q2 bound without cuts")
    sizes = (kind.capacity for kind in usable_fleet(instance))
    capacities = dict(sorted(zip(sizes, proof.capacities, strict=True)))
    return doc.dump(
        {
            "format": FORMAT,
            "version": VERSION,
            "instance": instance.name,
            "source": instance.source,
            "fingerprint": fingerprint(instance),
            "distances": instance.distances,
            "routes": proof.routes,
            "lower_bound": float(bound.lower_bound),
            "unit": str(proof.unit),
            "capacities": [
                {"capacity": capacity, "units": int(units)}
                for capacity, units in capacities.items()
            ],
            "loads": [int(load) for load in proof.loads[1:]],
            "duals": [float(dual) for dual in proof.duals[1:]],
        }
    )


def read_certificate(document: doc.Document) -> Certificate:
    doc.check_version(document, VERSION)
    return Certificate(
        fingerprint=doc.field(document, "fingerprint", doc.string),
        distances=doc.field(document, "distances", doc.distance_rule),
        routes=doc.field(document, "routes", doc.one_of("q", "q2")),
        lower_bound=doc.field(document, "lower_bound", doc.number),
        unit=doc.field(document, "unit", _fraction),
        capacities={
            without_noise(float(doc.field(entry, "capacity", doc.number))): doc.field(
                entry, "units", doc.integer
            )
            for entry in doc.field(document, "capacities", doc.list_of(doc.mapping))
        },
        loads=doc.field(document, "loads", doc.list_of(doc.integer)),
        duals=doc.field(document, "duals", doc.list_of(doc.number)),
    )


def _fraction(value: object) -> Fraction:
    if not isinstance(value, str) or not re.fullmatch(r"[0-9]{1,999}(/[1-9][0-9]{0,999})?", value):
        raise TypeError('a whole number or a fraction in a string, such as "5" or "1/10"')
    return Fraction(value)
