"""Shops that users wire from the processes of `fsim.sim`."""
