"""Certificates of versions 2 to 4: a whole argument, with cuts, pools and branches.

Only types and sizes are checked here. What the values mean is the checker's business, and
`docs/certificates.md` describes them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from vrppc_cli.formats import document as doc
from vrppc_cli.formats.solution import StatedSolution, read_solution
from vrppc_cli.options import DistanceRule

Numbers = tuple[int, ...]
_numbers = doc.list_of(doc.integer)
_floats = doc.list_of(doc.number)


class Sum(NamedTuple):
    """Something that every plan has a whole number of."""

    of: str
    customers: Numbers
    types: Numbers


class Decision(NamedTuple):
    sum: Sum
    at_least: bool  # or else at most
    value: int


class Rank1Cut(NamedTuple):
    customers: Numbers
    numerators: Numbers
    denominator: int
    nodes: Numbers
    edges: tuple[Numbers, ...]


class KnapsackCut(NamedTuple):
    customers: Numbers
    weights: Numbers
    divisor: int
    complemented_types: Numbers
    complemented_customers: Numbers
    resource: str = "load"
    unit: Fraction = Fraction(1)  # of any other resource


class SubtourCut(NamedTuple):
    customers: Numbers
    customer: int


class OverloadCut(NamedTuple):
    customers: Numbers
    type: int


class BalanceCut(NamedTuple):
    customers: Numbers
    types: Numbers
    customer: int | None
    resource: str | None


class TwinCut(NamedTuple):
    customers: Numbers


StatedRow = Decision | Rank1Cut | KnapsackCut | SubtourCut | OverloadCut | BalanceCut | TwinCut


class StatedStep(NamedTuple):
    kind: str
    duals: tuple[float, ...]  # of customers 1..n
    rows: Numbers  # places in the list of rows
    row_duals: tuple[float, ...]
    minima: tuple[float, ...]  # by type
    neighbourhoods: int | None  # a place in their list


class StatedBranch(NamedTuple):
    sum: Sum
    threshold: int
    lower: int  # the node in which the sum is at most the threshold
    upper: int


class StatedNode(NamedTuple):
    steps: tuple[StatedStep, ...]
    branch: StatedBranch | None


@dataclass(frozen=True, kw_only=True)
class StatedArgument:
    fingerprint: str
    distances: DistanceRule
    lower_bound: float | None  # None claims that there is no plan
    plan: StatedSolution | None
    cutoff: float
    coarse_unit: Fraction
    fine_unit: Fraction
    rows: tuple[StatedRow, ...]
    neighbourhoods: tuple[tuple[Numbers, ...], ...]  # each has a list for each customer
    nodes: tuple[StatedNode, ...]  # the root first
    main_resources: tuple[dict[str, float], ...] = ()  # by type: the weights of its resources
    loans: tuple[tuple[float, ...], ...] = ()  # by type and customer
    twins: tuple[Numbers, ...] = ()


def read_argument(document: doc.Document) -> StatedArgument:
    plan = doc.optional(document, "plan", doc.mapping)
    infeasible = "lower_bound" in document and document["lower_bound"] is None
    return StatedArgument(
        fingerprint=doc.field(document, "fingerprint", doc.string),
        distances=doc.field(document, "distances", doc.distance_rule),
        lower_bound=None if infeasible else doc.field(document, "lower_bound", doc.number),
        plan=None if plan is None else read_solution(plan),
        cutoff=doc.field(document, "cutoff", doc.number),
        coarse_unit=doc.field(document, "coarse_unit", doc.fraction),
        fine_unit=doc.field(document, "fine_unit", doc.fraction),
        rows=doc.field(document, "rows", _objects(_row)),
        neighbourhoods=doc.field(document, "neighbourhoods", doc.list_of(doc.list_of(_numbers))),
        nodes=doc.field(document, "nodes", _objects(_node)),
        main_resources=doc.optional(document, "main_resources", _objects(_weights)) or (),
        loans=doc.optional(document, "loans", doc.list_of(doc.list_of(doc.number))) or (),
        twins=doc.optional(document, "twins", doc.list_of(_numbers)) or (),
    )


def _objects(read: Callable[[doc.Document], doc.T]) -> doc.Reader[tuple[doc.T, ...]]:
    return doc.list_of(lambda value: read(doc.mapping(value)))


def _list(entry: doc.Document, key: str) -> Numbers:
    return doc.optional(entry, key, _numbers) or ()


def _weights(entry: doc.Document) -> dict[str, float]:
    return {name: doc.field(entry, name, doc.number) for name in entry}


def _sum(entry: doc.Document) -> Sum:
    kinds = doc.one_of("vehicles", "carrier", "arc", "edge", "together", "entries")
    return Sum(doc.field(entry, "sum", kinds), _list(entry, "customers"), _list(entry, "types"))


def _row(entry: doc.Document) -> StatedRow:
    cuts = "rank1", "knapsack", "subtour", "overload", "balance", "twins"
    kinds = doc.one_of("at_least", "at_most", *cuts)
    kind, customers = doc.field(entry, "row", kinds), _list(entry, "customers")

    def whole(key: str) -> int:
        return doc.field(entry, key, doc.integer)

    if kind == "rank1":
        memory = _list(entry, "nodes"), doc.optional(entry, "edges", doc.list_of(_numbers)) or ()
        return Rank1Cut(customers, _list(entry, "numerators"), whole("denominator"), *memory)
    if kind == "knapsack":
        flipped = _list(entry, "complemented_types"), _list(entry, "complemented_customers")
        cut = KnapsackCut(customers, _list(entry, "weights"), whole("divisor"), *flipped)
        if (resource := doc.optional(entry, "resource", doc.string)) is None:
            return cut
        return cut._replace(resource=resource, unit=doc.field(entry, "unit", doc.fraction))
    if kind == "balance":
        resource = doc.optional(entry, "resource", doc.string)
        customer = whole("customer") if resource is None else None
        return BalanceCut(customers, _list(entry, "types"), customer, resource)
    if kind == "twins":
        return TwinCut(customers)
    if kind == "subtour":
        return SubtourCut(customers, whole("customer"))
    if kind == "overload":
        return OverloadCut(customers, whole("type"))
    return Decision(_sum(entry), kind == "at_least", whole("value"))


def _step(entry: doc.Document) -> StatedStep:
    return StatedStep(
        doc.field(entry, "step", doc.one_of("bound", "infeasible", "enumerate", "fix", "exhaust")),
        doc.field(entry, "duals", _floats),
        _list(entry, "rows"),
        doc.optional(entry, "row_duals", _floats) or (),
        doc.optional(entry, "minima", _floats) or (),
        doc.optional(entry, "neighbourhoods", doc.integer),
    )


def _node(entry: doc.Document) -> StatedNode:
    steps = doc.field(entry, "steps", _objects(_step))
    if (branch := doc.optional(entry, "branch", doc.mapping)) is None:
        return StatedNode(steps, None)
    numbers = (doc.field(branch, key, doc.integer) for key in ("threshold", "lower", "upper"))
    return StatedNode(steps, StatedBranch(_sum(branch), *numbers))
