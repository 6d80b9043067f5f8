"""The searches for the makespan of a hybrid line, whose jobs all pass the same stages of like machines."""

include "line.pxi"
include "job_orders.pxi"
include "negotiation.pxi"
