import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hotstart.methods.nonconvex.curves import Curves
from hotstart.methods.nonconvex.partition import Partition


@given(st.integers(0, 10**6))
def test_polygons_touch_the_curve_at_knots_and_never_pass_it(seed):
    rng = np.random.default_rng(seed)
    square, height = rng.choice([-0.02, 0, 0.003, 0.5]), rng.choice([0, 5, 300.0])
    frequency = rng.choice([0.03, 0.1, 5.0])  # The last has too many arches for a knot at each.
    curves = Curves(1, *(np.array([value]) for value in (square, height, frequency, 20.0)), {})
    partition = curves.with_corners(Partition.of_ranges(np.array([31.0]), np.array([250.0])))
    knots = rng.uniform(31, 250, 4)
    vertices = curves.vertices(curves.split(partition, np.zeros(4, dtype=np.int64), knots))

    def excess(mw):
        true = square * mw**2 + np.abs(height * np.sin(frequency * (20 - mw)))
        return np.interp(mw, vertices.point, vertices.value) - true

    assert excess(np.linspace(31, 250, 20_001)).max() < 1e-7
    assert np.abs(excess(knots)).max() < 1e-7


def test_zones_that_meet_leave_the_point_between_them():
    partition = Partition.of_ranges(np.array([10.0]), np.array([100.0]))
    for low, high in ((10, 40), (40, 70)):
        count = len(partition.cell)
        partition = partition.without(np.full(count, low), np.full(count, high))
    assert list(zip(partition.low, partition.high)) == [(10, 10), (40, 40), (70, 100)]
    assert partition.opens_piece.all()
