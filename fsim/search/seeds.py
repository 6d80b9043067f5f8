"""Seeds for those who give none."""

import secrets


def drawn_seed(seed: int | None) -> int:
    """Without a seed one is drawn, short enough to type again."""
    return secrets.randbelow(10**6) if seed is None else seed
