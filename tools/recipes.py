"""Turning a row of data/recipes.csv and its base into an instance, in exact arithmetic."""

import csv
import math
import re
from fractions import Fraction
from pathlib import Path

from tools.bases import Node
from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.vehicles import VehicleType

Recipe = dict[str, str]


def read_recipes(path: Path) -> list[Recipe]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def apply(recipe: Recipe, base: list[Node]) -> Instance:
    """The instance on the first customers of `base`, with the recipe's fleet and prices."""
    depot, *customers = nodes = base[: int(recipe["customers"]) + 1]
    squares = [(node.x - depot.x) ** 2 + (node.y - depot.y) ** 2 for node in customers]
    if recipe["price_rule"] == "sixfold":
        prices = [6 * _floor_of_sum(Fraction(0), square) for square in squares]
    else:
        prices = _banded(recipe, [node.demand for node in customers], squares)
    return Instance(
        name=recipe["instance"],
        coordinates=[(float(node.x), float(node.y)) for node in nodes],
        demands=[node.demand for node in nodes],
        prices=[0, *prices],
        fleet=[_vehicles(kind, float(recipe["rate"])) for kind in recipe["fleet"].split()],
    )


def _banded(recipe: Recipe, demands: list[int], squares: list[Fraction]) -> list[int]:
    """constant + μ · distance, rounded half up; μ is 1, 1.5 or 2 by thirds of the demand range."""
    least, third = min(demands), Fraction(max(demands) - min(demands), 3)
    first = int(recipe["first_band"] or math.ceil(least + third))
    second = math.ceil(least + 2 * third)
    constant = Fraction(recipe["price_constant"]) + Fraction(1, 2)
    factors = (Fraction(2 + (demand >= first) + (demand >= second), 2) for demand in demands)
    return [
        _floor_of_sum(constant, factor**2 * square)
        for factor, square in zip(factors, squares, strict=True)
    ]


def _floor_of_sum(constant: Fraction, square: Fraction) -> int:
    """⌊constant + √square⌋."""
    scale = constant.denominator
    return (constant.numerator + math.isqrt(math.floor(square * scale**2))) // scale


def _vehicles(kind: str, rate: float) -> VehicleType:
    """From `count x capacity @ fixed cost`."""
    count, capacity, fixed_cost = map(int, re.split("[x@]", kind))
    return VehicleType(count=count, capacity=capacity, fixed_cost=fixed_cost, rate=rate)
