"""The kernel and the searches of the job shop."""

include "kernel.pxi"
include "repair.pxi"
include "dispatch.pxi"
include "neighbourhood.pxi"
include "graph.pxi"
