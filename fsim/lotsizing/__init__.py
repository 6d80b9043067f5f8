"""Lot sizing and scheduling on one machine over several periods."""
