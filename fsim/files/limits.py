"""How large a file may be. Each limit is checked before the step that would take the memory."""

from fsim.errors import FsimError

MOST_BYTES = 256 * 2**20
MOST_UNPACKED_BYTES = 512 * 2**20
MOST_OPERATIONS = 2_000_000
MOST_CELLS = 10_000_000
MOST_VALUES = 20_000_000
MOST_NESTING = 32


def check_operations(count: int, what: str = "") -> None:
    """`what` says how the count came about."""
    if count > MOST_OPERATIONS:
        cause = f"{what} are" if what else "the file holds"
        raise FsimError(f"{cause} more than the limit of {MOST_OPERATIONS:,} operations")
