"""Models for the tests of the back ends."""

import numpy as np

from vrppc_cli.runtime.arrays import Sparse


def ints(*values):
    return np.array(values, np.int32)


def floats(*values):
    return np.array(values, float)


def sparse(vectors):
    """The lines of a dense table."""
    lines, indices = np.nonzero(vectors)
    starts = np.searchsorted(lines, np.arange(len(vectors) + 1))
    return Sparse(ints(*starts), ints(*indices), vectors[lines, indices])


def fill_with_partitioning(program, rows, columns):
    """A random LP that is far too slow for a test at 2000 rows and 8000 columns."""
    rng, height = np.random.default_rng(0), 10
    band = rows // height
    indices = rng.integers(0, band, (columns, height)) + band * np.arange(height)
    starts = np.arange(0, indices.size + 1, height, dtype=np.int32)
    entries = Sparse(starts, indices.astype(np.int32).ravel(), np.ones(indices.size))
    program.add_rows(np.ones(rows), np.ones(rows))
    program.add_columns(rng.random(columns), np.zeros(columns), np.full(columns, np.inf), entries)
