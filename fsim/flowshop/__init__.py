"""The flow line: every job passes the machines in one common order."""
