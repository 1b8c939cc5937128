from dataclasses import replace
from xml.etree import ElementTree

import pytest

from tests.checker.proofs import TINY, result_of
from vrppc_cli.errors import InputError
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
