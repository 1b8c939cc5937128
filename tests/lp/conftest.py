import pytest


@pytest.fixture(params=["highs", "cbc", "cplex"])
def solver(request):
    if request.param == "cplex":
        pytest.importorskip("cplex")
    return request.param
