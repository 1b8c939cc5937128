"""Bolduc's three-index LP, written out for every vehicle and arc."""

import itertools
import math
from fractions import Fraction

import highspy


def three_index_lp(instance, order_rows=True):
    """The LP's value, or None if it is infeasible."""
    model = highspy.Highs()
    model.silent()
    nothing = model.addVariable(0, 0)
    served = {
        i: nothing if math.isinf(price) else model.addVariable(0, 1, price)
        for i, price in enumerate(instance.prices.tolist())
        if i
    }
    demand = instance.demands.tolist()
    for kind in instance.fleet:
        limit = Fraction(repr(kind.capacity))
        fitting = [i for i in served if Fraction(repr(demand[i])) <= limit]
        nodes = [0, *fitting]
        for _ in range(instance.customers if kind.count is None else kind.count):
            x = {
                (i, j): model.addVariable(0, 1, kind.rate * instance.distance[i, j])
                if math.isfinite(instance.distance[i, j])
                else model.addVariable(0, 0)
                for i, j in itertools.permutations(nodes, 2)
            }
            y = {i: model.addVariable(0, 1, 0 if i else kind.fixed_cost) for i in nodes}
            u = {i: model.addVariable(0) for i in fitting}
            for h in nodes:
                model.addConstr(sum((x[h, j] for j in nodes if j != h), nothing) == y[h])
                model.addConstr(sum((x[i, h] for i in nodes if i != h), nothing) == y[h])
            model.addConstr(sum((demand[i] * y[i] for i in fitting), nothing) <= kind.capacity)
            for i, j in itertools.permutations(fitting if order_rows else (), 2):
                model.addConstr(u[i] - u[j] + kind.capacity * x[i, j] <= kind.capacity - demand[j])
            for i in fitting:
                served[i] = served[i] + y[i]
    for total in served.values():
        model.addConstr(total == 1)
    model.run()
    if model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue()
