import numpy as np

from vrppc_cli.bounds.cuts.capacity.symmetry import symmetries
from vrppc_cli.instance import Instance, VehicleType


def hexagon(demands):
    angles = np.arange(6) * np.pi / 3
    points = np.r_[[[0, 0]], 100 * np.c_[np.cos(angles), np.sin(angles)]].round(2)
    fleet = [VehicleType(count=2, capacity=9)]
    return Instance(coordinates=points, demands=[0, *demands], fleet=fleet)


def test_a_hexagon_has_five_turns_and_six_mirrorings():
    instance = hexagon([1] * 6)
    found = symmetries(instance)
    assert len(found) == 11
    for mapping in found:
        assert np.allclose(instance.distance[np.ix_(mapping, mapping)], instance.distance, atol=0.1)


def test_demands_must_match():
    assert symmetries(hexagon([5, 1, 1, 1, 1, 1])) == [[0, 1, 6, 5, 4, 3, 2]]
    assert symmetries(hexagon([5, 2, 1, 1, 1, 1])) == []
