"""The job shop: every job has a route of its own."""
