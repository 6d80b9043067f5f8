"""The searches for a low sum of job costs on a plain line."""

include "cost_line.pxi"
include "beam_search.pxi"
include "annealing.pxi"
