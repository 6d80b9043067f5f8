"""The tabu search for a job shop's makespan."""

include "graph.pxi"
include "moves.pxi"
include "changeovers.pxi"
include "tabu.pxi"
