from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text

import vrppc_cli
from tests.checker.proofs import TINY, result_of
from vrppc_cli import InputError, Instance, VehicleType
from vrppc_cli.report.route_map import check_map_path, write_map


def test_an_svg_keeps_ids_and_names_as_text(tmp_path):
    ids = ["0", r"$\bad$", "a_b&c<", "東京"]
    instance = replace(TINY, ids=ids, name="$x^$")
    write_map(tmp_path / "plan.svg", instance, result_of(instance, {2: (1, 2)}))
    texts = {element.text for element in ElementTree.parse(tmp_path / "plan.svg").iter()}
    assert {*ids[1:], "depot", "vehicle 2", "outsourced (1)"} <= texts
    assert "$x^$ (file): 3 customers, exact distances" in texts


@pytest.mark.parametrize("geographic", [False, True])
def test_a_png_is_drawn_even_if_all_points_coincide(tmp_path, geographic):
    instance = replace(TINY, coordinates=[(90, 0)] * 4, geographic=geographic)
    write_map(tmp_path / "plan.PNG", instance, result_of(instance, {2: (1, 2)}))
    assert (tmp_path / "plan.PNG").read_bytes().startswith(b"\x89PNG")


def test_what_cannot_be_drawn_is_refused(tmp_path):
    with pytest.raises(InputError, match="no coordinates"):
        check_map_path(tmp_path / "a.png", replace(TINY, coordinates=None, matrix=TINY.distance))
    with pytest.raises(InputError, match=r"\.png or \.svg"):
        check_map_path(tmp_path / "a.gif", TINY)
    with pytest.raises(InputError, match="cannot write"):
        check_map_path(tmp_path / "absent" / "a.png", TINY)


def test_long_names_do_not_widen_the_picture(tmp_path):
    long = "W" * 9000
    fleet = [replace(kind, name=long) for kind in TINY.fleet]
    instance = replace(TINY, name=long, ids=[f"{long}{node}" for node in range(4)], fleet=fleet)
    write_map(tmp_path / "plan.png", instance, result_of(instance, {2: (1, 2)}))
    assert int.from_bytes((tmp_path / "plan.png").read_bytes()[16:20]) < 2500


def in_towns():
    random = np.random.default_rng(0)
    towns = np.repeat([(52.0, 5.0), (52.4, 5.1), (52.1, 5.9)], 12, axis=0)
    return Instance(
        ids=["depot", *(f"Bakkerij nummer {k}" for k in range(36))],
        coordinates=[(52.2, 5.4), *(towns + random.normal(0, 0.004, towns.shape))],
        geographic=True,
        demands=[0] + [1] * 36,
        fleet=[VehicleType(count=3, capacity=12)],
    )


def test_in_towns_each_id_is_shown_and_covers_nothing():
    instance = in_towns()
    result = vrppc_cli.solve(instance, work_limit=0.05)
    figure = vrppc_cli.plot(instance, result)
    assert "36 customers, straight lines\n" in figure.axes[0].get_title("left")
    figure.draw_without_rendering()
    boxes = {}
    for axes in figure.axes:
        for text in axes.texts:
            if text.get_text() in instance.ids:
                boxes[text.get_text()] = box = Text.get_window_extent(text)
                assert axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max)
    assert boxes.keys() == set(instance.ids[1:])
    others = [*boxes.values(), figure.axes[0].get_legend().get_window_extent()]
    assert all(box.count_overlaps(others) == 1 for box in others)
    assert figure.bbox.contains(*others[-1].max)


def test_arrows_point_the_way_that_a_route_is_driven():
    one_way = TINY.replace(open_routes=True)
    (arrows,) = vrppc_cli.plot(one_way, vrppc_cli.solve(one_way)).axes[0].collections
    assert np.c_[arrows.U, arrows.V].tolist() == [[0.6, 0.8]] * 2
