"""Every version of the vector headers gives NumPy's bits, also those that this machine's build leaves out."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from fsim._native import available_paths

SOURCE = Path(__file__).with_name("vectors.c")
FLAGS = ["-O2", "-ffp-contract=off", "-Wall", "-Werror", "-DCYTHON_INLINE=inline", f"-I{SOURCE.parents[2]}"]
# The compiler with its flags, and what runs the program.
VERSIONS = {
    "avx2": (["cc", "-mavx2", "-DFSIM_AVX2"], []),
    "vector types": (["cc"], []),
    "vector types without SSE2's functions": (["cc", "-U__SSE2__"], []),
    "plain C": (["cc", "-DFSIM_PLAIN_C"], []),
    "NEON": (["aarch64-linux-gnu-gcc", "-static"], ["qemu-aarch64"]),
}
# Without the sanitizer that `make sanitize` preloads.
PLAIN = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
REALS = [0.0, -0.0, 1, -1, 0.1, 1 / 3, 1e-310, 1e-40, 1e30, 1e300, np.inf, -np.inf, np.nan]
WHOLES = [0, 1, 2, 255, 256, 32767, 32768, 65534, 65535]


def bits(lanes):
    return (lanes << np.arange(lanes.shape[1])).sum(axis=1, keepdims=True)


def arithmetic(a, b):
    return [a + b, a - b, a * b, a / b, np.where(b > a, b, a), bits(a < b)]


@np.errstate(all="ignore")
def expected(reals, wholes):
    a, b = reals[:, :, :4]
    quads = [
        *arithmetic(a, b),
        np.where(b < a, b, a),
        a[:, ::-1],
        a[:, [1, 0, 3, 2]],
        np.where(a == b, -7, 0),
        np.where(a < b, 0, -7),
    ]
    floats = arithmetic(*reals[:, :, :8].astype(np.float32))
    shorts = [wholes.sum(axis=0) % 65536, wholes.max(axis=0), bits(wholes[0] <= wholes[1]), wholes[0]]
    return np.hstack([*quads, *floats, *shorts], dtype=float)


@pytest.mark.parametrize("version", VERSIONS)
def test_each_operation_on_zeros_infinities_and_nan(version, tmp_path):
    compiler, runner = VERSIONS[version]
    if not all(map(shutil.which, [compiler[0], *runner])) or (
        version == "avx2" and version not in available_paths()
    ):
        pytest.skip("this machine cannot build and run that version")
    rng, program = np.random.default_rng(1), tmp_path / "vectors"
    reals, wholes = rng.choice(REALS, (2, 2000, 16)), rng.choice(WHOLES, (2, 2000, 16))
    subprocess.run([*compiler, *FLAGS, SOURCE, "-o", program], check=True, env=PLAIN)
    operands = np.hstack([*reals, *wholes], dtype=float).tobytes()
    ran = subprocess.run([*runner, program], input=operands, capture_output=True, check=True, env=PLAIN)

    found, wanted = np.frombuffer(ran.stdout).reshape(2000, -1), expected(reals, wholes)
    np.testing.assert_array_equal(found, wanted)
    assert (np.signbit(found) == np.signbit(wanted))[~np.isnan(wanted)].all()
