"""The code in docs/extending.md, run as it stands there, and rows that must be refused."""

import re
from dataclasses import dataclass
from pathlib import Path

import pytest

import vrppc_cli
from tests import oracles
from tests.search.test_driver import check, tree_alone
from vrppc_cli.bounds.model.coefficients import Serves
from vrppc_cli.bounds.model.problem import Problem
from vrppc_cli.bounds.model.rows import Block, Row, Rows, Rule
from vrppc_cli.options import SolveOptions
from vrppc_cli.runtime.stop import Stop
from vrppc_cli.search.driver import Search
from vrppc_cli.search.parameters import RULES, SearchParameters

PAGE = Path(__file__).parents[1] / "docs" / "extending.md"


@pytest.fixture(scope="module")
def page():
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)), names)
    return names


def test_the_examples_take_part_and_find_the_optima(page):
    assert page["costs"] == pytest.approx([1441.5, 1119.47, 1207.47], abs=0.005)
    assert page["counts"]["cuts by PooledSubtours"] and page["counts"]["branchings by CarrierCount"]


def test_the_rows_of_the_examples_cannot_be_certified(page):
    with pytest.raises(vrppc_cli.SolverError, match="a certificate cannot state"):
        for name in ("Chu-H-05", "CE-01", "CE-06"):
            settings = {"parameters": page["parameters"], "certify": True}
            search = Search(vrppc_cli.read(name), SolveOptions(threads=1), Stop(), **settings)
            search.certificate(search.run())


@pytest.mark.parametrize(
    ("family", "pools"), [("Subtours", False), ("Subtours", True), ("PooledSubtours", True)]
)
def test_a_family_and_a_rule_from_outside_take_part_in_proofs(page, family, pools):
    cuts, lifted, decisions = [], [], []

    class Family(page[family]):
        def separate(self, turn):
            cuts.extend(found := super().separate(turn))
            return found

        def for_pool(self, row):
            lifted.append(new := super().for_pool(row))
            return new

    class Branching(page["CarrierCount"]):
        def closed_arcs(self, subject, decision):
            decisions.append("without a pool")
            return ()

        def closed_routes(self, subject, decision, pool):
            decisions.append("on a pool")

    def giving_way(rule):
        class Polite(rule):
            def values(self, point):
                whole = abs(point.z.sum() - round(point.z.sum())) < 1e-3
                return super().values(point) if whole else ()

        return Polite

    bare = tree_alone(10**5 if pools else 0, exhaustible_routes=0)
    parameters = SearchParameters(
        schedule=bare.schedule,
        bounds=bare.bounds,
        tree=bare.tree,
        cut_families=(Family, *bare.cut_families),
        branching_rules=(Branching, *map(giving_way, RULES)),
    )
    for seed in range(100, 124):
        check(oracles.random_instance(seed, 9, required=0), parameters)
    assert cuts and ("on a pool" if pools else "without a pool") in decisions
    assert any(isinstance(row.rule, Serves) for row in lifted) == (family == "PooledSubtours")


def test_a_row_without_a_whole_rule_is_refused():
    @dataclass(frozen=True)
    class NoBlock(Rule):
        pass

    class Unpriced(Block):
        def coefficients(self, routes): ...

    class NoPricing(Rule):
        @classmethod
        def stack(cls, problem, rules):
            return Unpriced()

    with pytest.raises(TypeError, match="needs a Rule"):
        Row(object(), ">=", 1)
    with pytest.raises(TypeError, match="abstract"):
        NoBlock()
    with pytest.raises(TypeError, match="abstract"):
        Rows(Problem(oracles.random_instance(0)), [Row(NoPricing(), ">=", 1)])
