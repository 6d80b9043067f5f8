"""Crisp times side by side, one candidate to a lane."""

from libc.stdint cimport uint16_t


cdef enum:
    FLOATS = 8
    SHORTS = 16


cdef extern from "cext/flowshop/crisp/lanes.h" nogil:
    ctypedef struct floats:
        pass

    floats floats_all(float value)
    floats floats_at(const float* first)
    float floats_lane(floats a, int lane)
    floats floats_add(floats a, floats b)
    floats floats_sub(floats a, floats b)
    floats floats_mul(floats a, floats b)
    floats floats_div(floats a, floats b)
    floats floats_max(floats a, floats b)
    int floats_below(floats a, floats b)

    ctypedef struct shorts:
        pass

    shorts shorts_all(uint16_t value)
    shorts shorts_at(const uint16_t* first)
    int shorts_lane(shorts a, int lane)
    shorts shorts_add(shorts a, shorts b)
    shorts shorts_max(shorts a, shorts b)
    floats shorts_half(shorts a, int high)
    int shorts_at_most(shorts a, shorts b)

    int lowest_lane(int bits)
    int count_lanes(int bits)


cdef inline int lanes_between(Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    """A bit for each lane from `first` up to `end`. Either may lie outside the lanes."""
    return (1 << max(0, min(end, SHORTS))) - (1 << max(0, min(first, SHORTS)))
