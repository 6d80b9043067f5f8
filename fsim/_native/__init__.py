"""The compiled modules, and the choice between their vector paths."""

import os
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from fsim.errors import FsimError

if find_spec("fsim._native.cpu") is None:
    raise ImportError(
        "this copy of fsim is source code that has not been compiled: "
        "run `pip install -e .` in it, or start Python from another folder"
    )

from fsim._native.cpu import has_avx2


@cache
def available_paths() -> tuple[str, ...]:
    """The paths that were built and that this processor can run, fastest first."""
    if has_avx2() and find_spec("fsim._native.avx2.criteria"):
        return "avx2", "portable"
    return ("portable",)


def vector_path() -> str:
    """The instructions that new oracles and searches use: "avx2" or "portable".

    The environment variable FSIM_VECTOR_PATH overrides the choice.
    """
    paths = available_paths()
    path = os.environ.get("FSIM_VECTOR_PATH") or paths[0]
    if path not in paths:
        raise FsimError(f'FSIM_VECTOR_PATH is "{path}", but this machine can run only {" or ".join(paths)}')
    return path


@cache
def kernels(path: str, name: str) -> ModuleType:
    """One module of cext/kernels, as compiled for a vector path."""
    return import_module(f"fsim._native.{path}.{name}")
