"""Units in headings, and the rounding errors of computed loads."""

import pytest

from tests.formats.helpers import read_tables
from vrppc_cli import InputError, Instance, VehicleType, solve


def vehicle(folder, demand="demand", capacity="capacity", rate="rate", price="price", axes="x,y"):
    customers = f'id,{axes},"{demand}",{price}\ndepot,0,0,0,\na,3,4,7,9\n'
    return read_tables(folder, customers, f'count,"{capacity}",{rate}\n1,1.1,2\n').fleet[0]


@pytest.mark.parametrize(
    ("demand", "capacity", "expected"),
    [
        ("demand (kg)", "Capacity [T]", 1100),
        ("weight_kg", "capacity_tonnes", 1100),
        ("Demand in kg", "Capacity, t", 1100),
        ("demand (kg)", "payload (1000 kg)", 1100),
        ("demand (t)", "capacity (kg)", 0.0011),
        ("demand (g)", "capacity (kilos)", 1100),
        ("demand (kg)", "capacityLbs", 0.498951607),
        ("demand (lb)", "capacity (short tons)", 2200),
        ("demand (l)", "capacity (m³)", 1100),
        ("demand (kg)", "capacity (Kgs.)", 1.1),
        ("demand (barrels)", "capacity (barrel)", 1.1),
        ("demand", "capacity (t)", 1.1),
    ],
)
def test_capacities_take_the_unit_of_the_demands(tmp_path, demand, capacity, expected):
    assert vehicle(tmp_path, demand, capacity).capacity == expected


@pytest.mark.parametrize(
    ("headings", "cause"),
    [
        ({"demand": "demand (kg)", "capacity": "capacity (m3)"}, "one unit"),
        ({"demand": "demand (pallets)", "capacity": "capacity (t)"}, "one unit"),
        ({"demand": "demand (kg)", "capacity": "capacity (cwt)"}, "one unit"),
        ({"demand": "demand (lbs)", "capacity": "capacity (tons)"}, "short ton"),
        ({"price": "price (USD)", "rate": "rate (€/km)"}, "one currency"),
        ({"price": "price (€/kg)"}, "whole amounts"),
        ({"rate": "rate (€/h)"}, "per unit of distance"),
    ],
)
def test_units_that_cannot_be_converted(tmp_path, headings, cause):
    with pytest.raises(InputError, match=cause):
        vehicle(tmp_path, **headings)


@pytest.mark.parametrize(
    ("axes", "rate", "expected"),
    [
        ("lat,lon", "cost per mile", 2 / 1.609344),
        ("x (m),y (m)", "cost/km", 0.002),
        ("x,y", "cost per mile", 2),
    ],
)
def test_rates_take_the_unit_of_the_distances(tmp_path, axes, rate, expected):
    assert vehicle(tmp_path, rate=rate, axes=axes).rate == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.30000000000000004", 0.3),
        ("0,29999999999999993", 0.3),
        ("3.000000000000000444e-01", 0.3),
        ("0.30000001192092896", 0.3),
        ("1100.0000000000002", 1100),
        ("0.3000001", 0.3000001),
        ("0.3333333333333333", 1 / 3),
    ],
)
def test_only_noise_is_removed(tmp_path, text, value):
    instance = read_tables(tmp_path, f"x;y;demand\n0;0;0\n1;1;{text}\n", f"capacity;n\n{text};1\n")
    assert instance.demands[1] == instance.fleet[0].capacity == value


def test_computed_loads_fill_a_vehicle_in_python():
    instance = Instance(
        coordinates=[(0, 0), (3, 4), (6, 8)],
        demands=[0, 3 * 0.1, 5 * 0.1],
        fleet=[VehicleType(count=1, capacity=0.7 + 0.1)],
    )
    assert solve(instance).cost == 20
