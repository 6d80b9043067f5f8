"""The job shop's search for the costs of completions, and for shops in which jobs block their machines."""

include "costs.pxi"
include "network.pxi"
include "tree.pxi"
include "remainder.pxi"
include "insertion.pxi"
include "annealer.pxi"
