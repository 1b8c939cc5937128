import math
from fractions import Fraction

import pytest

from tools import bases, rebuild
from tools.recipes import apply, read_recipes
from vrppc_cli import catalogue

RECIPES = read_recipes(rebuild.DATA / "recipes.csv")


def shipped_nodes(name):
    instance = catalogue.load(name)
    return [
        bases.Node(Fraction(x), Fraction(y), int(demand))
        for (x, y), demand in zip(instance.coordinates.tolist(), instance.demands, strict=True)
    ]


def test_the_shipped_files_follow_from_the_recipes_byte_for_byte():
    """Named bases need a download, so their nodes are taken from the shipped files."""
    built = [
        (row, apply(row, bases.generated(row["base"]) or shipped_nodes(row["instance"])))
        for row in RECIPES
    ]
    shipped = [*(rebuild.DATA / "instances").iterdir(), rebuild.DATA / "index.csv"]
    assert len(built) == 73
    assert rebuild.render(built) == {
        path.relative_to(rebuild.DATA).as_posix(): path.read_bytes() for path in shipped
    }


@pytest.mark.parametrize("error", [-1e-15, 1e-15])
def test_the_bases_do_not_depend_on_the_last_bits_of_the_maths_library(monkeypatch, error):
    names = sorted({row["base"] for row in RECIPES})
    expected = [bases.generated(name) for name in names]
    for name in ("sin", "cos", "atan2"):
        exact = getattr(math, name)
        monkeypatch.setattr(math, name, lambda *args, f=exact: f(*args) * (1 + error))
    assert [bases.generated(name) for name in names] == expected


def test_the_stars_are_where_trigonometry_puts_them():
    def polar(radius, degrees):
        return radius * complex(math.cos(math.radians(degrees)), math.sin(math.radians(degrees)))

    expected = [0]
    for size in (10, 12.5, 15.625, 19.53125):
        corners = [polar(size / math.sqrt(3), 60 * j) for j in range(6)]
        tips = [polar(size, 30 + 60 * j) for j in range(6)]
        expected += corners + tips
        for j, start in enumerate(corners):
            expected += [start + t * (corners[(j + 1) % 6] - start) for t in (0.15, 0.85)]
            for tip in (tips[j - 1], tips[j]):
                expected += [start + t * (tip - start) for t in (0.25, 0.5, 0.75)]
    points = [complex(node.x, node.y) for node in bases.generated("stars 4")]
    assert points == pytest.approx(expected, abs=1e-4)


def test_prices_round_half_up_in_each_band():
    recipe = RECIPES[5] | {"customers": "3", "price_constant": "1/2", "first_band": ""}
    base = [bases.Node(*node) for node in [(0, 0, 0), (3, 4, 1), (6, 8, 2), (0, 7, 4)]]
    assert apply(recipe, base).prices.tolist() == [0, 6, 16, 15]


def test_another_wheel_is_refused(tmp_path):
    (tmp_path / "other.whl").write_bytes(b"PK")
    with pytest.raises(SystemExit, match="SHA-256"):
        rebuild.open_wheel(tmp_path / "other.whl")
