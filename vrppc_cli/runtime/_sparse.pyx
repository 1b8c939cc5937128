"""Edits of packed vectors. Vector k has the entries from `starts[k]` to `starts[k + 1]`."""

import numpy as np

from libc.string cimport memcpy


def take(const int[::1] starts, const long long[::1] chosen, *arrays):
    """The starts of the `chosen` vectors once packed, and then their part of each array."""
    cdef Py_ssize_t count = chosen.shape[0], k, width
    cdef const unsigned char[::1] source
    cdef unsigned char[::1] target
    result = [np.zeros(count + 1, np.int32)]
    cdef int[::1] offsets = result[0]
    for k in range(count):
        offsets[k + 1] = offsets[k] + starts[chosen[k] + 1] - starts[chosen[k]]
    for array in arrays:
        packed = np.empty(offsets[count], array.dtype)
        source, target, width = array.view(np.uint8), packed.view(np.uint8), array.itemsize
        with nogil:
            for k in range(count):
                if offsets[k + 1] > offsets[k]:
                    memcpy(&target[offsets[k] * width], &source[starts[chosen[k]] * width],
                           (offsets[k + 1] - offsets[k]) * width)
        result.append(packed)
    return result


def edit_indices(const int[::1] starts, const int[::1] indices, const double[::1] values,
                 const int[::1] renumbered, const double[:, :] block, int first):
    """The vectors with index i changed to `renumbered[i]`, or dropped if that is negative.

    Vector k also gets the nonzero entries of `block[k]`, at the indices from `first` on.
    """
    cdef int count = starts.shape[0] - 1, k, entry, end = 0
    room = starts[count] + np.count_nonzero(block) + 1
    result = np.zeros(count + 1, np.int32), np.empty(room, np.int32), np.empty(room)
    cdef int[::1] offsets = result[0], new_indices = result[1]
    cdef double[::1] new_values = result[2]
    with nogil:
        for k in range(count):
            for entry in range(starts[k], starts[k + 1]):
                new_indices[end], new_values[end] = renumbered[indices[entry]], values[entry]
                end += renumbered[indices[entry]] >= 0
            for entry in range(block.shape[1]):
                new_indices[end], new_values[end] = first + entry, block[k, entry]
                end += block[k, entry] != 0
            offsets[k + 1] = end
    return result[0], result[1][:end], result[2][:end]
