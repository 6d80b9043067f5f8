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
    "fsim simulate just_in_time": ["-m", "fsim", "simulate", "just_in_time"],
}


def imports(data):
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    seconds = best_seconds(
        {name: partial(run, [sys.executable, *each]) for name, each in COMMANDS.items()}, 15
    )
    foundation = seconds.pop(FOUNDATION)
    for name, taken in seconds.items():
        note = f"{1000 * taken:.0f} ms beside {1000 * foundation:.0f} ms"
        # The first two put off most imports, so the third says what a first result costs.
        target = None if "simulate" in name else 2
        yield Figure(f"{name}, over the three libraries", taken / foundation, "×", at_most=target, note=note)
