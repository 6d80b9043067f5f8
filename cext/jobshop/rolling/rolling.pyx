"""Annealing of a general job shop's plan, one window of it at a time."""

include "timeline.pxi"
include "prices.pxi"
include "edits.pxi"
include "moves.pxi"
include "windows.pxi"
