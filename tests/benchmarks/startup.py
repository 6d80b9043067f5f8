"""How long a new process takes before it can work."""

import subprocess
import sys
from functools import partial

from figures import Figure, best_seconds

FOUNDATION = "import numpy, simpy, pydantic"
COMMANDS = {
    FOUNDATION: ["-c", FOUNDATION],
    "import fsim": ["-c", "import fsim"],
    "fsim --help": ["-m", "fsim", "--help"],
}


def imports(data):
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    seconds = best_seconds(
        {name: partial(run, [sys.executable, *each]) for name, each in COMMANDS.items()}, 15
    )
    foundation = seconds.pop(FOUNDATION)
    for name, taken in seconds.items():
        note = f"{1000 * taken:.0f} ms beside {1000 * foundation:.0f} ms"
        yield Figure(f"{name}, over {FOUNDATION}", taken / foundation, "×", at_most=2, note=note)
