"""The searches for the dates of jobs on one machine."""

include "dynasearch.pxi"
include "v_shapes.pxi"
