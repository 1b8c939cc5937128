from dataclasses import replace

from tests.catalogue.originals import SMALL
from vrppc_cli import catalogue
from vrppc_cli.catalogue.differences import differences


def test_each_kind_of_difference_has_a_line():
    other = replace(
        SMALL,
        coordinates=[(0, 0), (1, 2.5), (5, 3)],
        demands=[0, 4, 6],
        prices=[0, 21, 30],
        fleet=[replace(SMALL.fleet[0], rate=1.5)],
    )
    assert differences(SMALL, SMALL) == []
    assert differences(other, SMALL) == [
        "fleet: 1x8@3 at rates 1.5 (rebuilt: 1x8@3 at rates 1)",
        "coordinates: node 1 has 1, 2.5 (rebuilt: 1, 2)",
        "demand: node 2 has 6 (rebuilt: 5)",
        "price: node 1 has 21 (rebuilt: 20)",
    ]


def test_another_numbering_does_not_hide_a_real_difference():
    rebuilt = catalogue.load("CE-09")
    order = [0, *range(150, 0, -1)]
    prices = rebuilt.prices[order]
    prices[7] += 1
    other = replace(
        rebuilt,
        coordinates=rebuilt.coordinates[order],
        demands=rebuilt.demands[order],
        prices=prices,
    )
    assert differences(other, rebuilt) == [
        "the customers are in another order",
        f"price: node 7 has {prices[7]:g} (rebuilt: {prices[7] - 1:g})",
    ]


def test_many_differences_are_counted():
    rebuilt = catalogue.load("CE-01")
    (line,) = differences(replace(rebuilt, prices=rebuilt.prices + 1), rebuilt)
    assert line.endswith("; and 47 more")
