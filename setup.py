"""Builds each .pyx in cext/ as a module of fsim._native, and some once for each vector path."""

import copy
import multiprocessing
import os
import subprocess
import sys
import sysconfig
import warnings
from pathlib import Path

from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext

CEXT = Path("cext")
# The largest come first, so that no core waits for one at the end.
SOURCES = sorted(
    CEXT.rglob("*.pyx"), key=lambda source: -sum(part.stat().st_size for part in source.parent.glob("*.p*"))
)
BUILT_FOR_EACH_PATH = CEXT / "flowshop", CEXT / "samples"
STAGE = Path("build", "cython")
STAGED_PACKAGE = STAGE / "fsim" / "_native"
DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
    "binding": False,
    "cdivision": True,
    "embedsignature": True,
}

if sys.platform == "win32":
    FLAGS = ["/O2", "/fp:strict"]
    PATHS = {"portable": []}
else:
    # A fused multiply-add rounds once where Python rounds twice, and near-ties would fall differently.
    FLAGS = ["-O3", "-g0", "-Wno-all", "-ffp-contract=off", "-fno-fast-math"]
    PATHS = {"portable": []}
    if sysconfig.get_platform().endswith("x86_64"):
        PATHS["avx2"] = ["-mavx2", "-DFSIM_AVX2"]

# The kernels' loops are specialized by hand. With only these passes, GCC compiles them in two thirds of the
# time of -O3, at the same speed to within a few percent (see tests/benchmarks/beside.py).
FEWER_PASSES = [
    "-O1",
    "-falign-jumps",
    "-falign-loops",
    "-fcaller-saves",
    "-finline-small-functions",
    "-fpeel-loops",
    "-freorder-blocks-algorithm=stc",
    "-fstrict-aliasing",
    "-ftree-vectorize",
    "-funswitch-loops",
]
FULLY_OPTIMIZED = ("jobshop", "makespan", "number")  # these would slow job shops and SimPy runs by a tenth

# Kernels index raw pointers, which Cython's bounds checks do not cover. AddressSanitizer's do.
CHECKS = ["-fsanitize=address"] if os.environ.get("FSIM_CHECK_BOUNDS") else []
if CHECKS:
    FLAGS += [*CHECKS, "-O1", "-g1", "--param=asan-instrumentation-with-call-threshold=0"]
    PATHS = {"portable": []}  # the paths differ in their arithmetic, and not in what they index


def extensions_of(source: Path) -> list[Extension]:
    packages = {"fsim._native": []}
    if any(map(source.is_relative_to, BUILT_FOR_EACH_PATH)):
        packages = {f"fsim._native.{path}": flags for path, flags in PATHS.items()}
    return [
        Extension(
            f"{package}.{source.stem}",
            sources=[source.as_posix()],
            depends=[header.as_posix() for header in CEXT.rglob("*.h")],
            include_dirs=["."],
            extra_compile_args=FLAGS + flags,
            extra_link_args=CHECKS,
        )
        for package, flags in packages.items()
    ]


def write_if_new(file: Path, text: str) -> None:
    if not file.exists() or file.read_text() != text:
        file.write_text(text)


def staged(source: Path) -> Path:
    """Cython names a module by its place, so a file at that place includes the source."""
    for suffix in (".pyx", ".pxd"):
        original = source.with_suffix(suffix)
        if original.exists():
            write_if_new(STAGED_PACKAGE / original.name, f'include "{original.as_posix()}"\n')
        else:
            (STAGED_PACKAGE / original.name).unlink(missing_ok=True)
    return STAGED_PACKAGE / source.name


class BuildStaged(build_ext):
    def run(self) -> None:
        from Cython.Build import cythonize

        STAGED_PACKAGE.mkdir(parents=True, exist_ok=True)
        for package in (STAGED_PACKAGE, STAGED_PACKAGE.parent):
            (package / "__init__.py").touch()
        self.parallel = self.parallel or os.cpu_count()
        cythonize(
            [str(staged(source)) for source in SOURCES],
            include_path=[str(STAGE), "."],
            compiler_directives=DIRECTIVES,
            quiet=True,
            # A process that is not forked would run this script again.
            nthreads=int(self.parallel) if multiprocessing.get_start_method() == "fork" else 0,
        )
        super().run()

    def build_extension(self, extension: Extension) -> None:
        source, extension = Path(extension.sources[0]), copy.copy(extension)
        translated = STAGED_PACKAGE / f"{source.stem}.c"
        # The paths share one translation, but each needs an object file with a name of its own.
        unit = STAGE / f"{extension.name}.c"
        write_if_new(unit, f'#include "{translated.relative_to(STAGE).as_posix()}"\n')
        extension.sources, extension.depends = [str(unit)], [*extension.depends, str(translated)]
        if source.stem not in FULLY_OPTIMIZED and not CHECKS and self.uses_gcc():
            extension.extra_compile_args = extension.extra_compile_args + FEWER_PASSES
        super().build_extension(extension)

    def uses_gcc(self) -> bool:
        """Clang may also go by that name."""
        if self.compiler.compiler_type != "unix":
            return False
        version = subprocess.run([*self.compiler.compiler_so, "--version"], capture_output=True)
        return b"Free Software Foundation" in version.stdout


# General advice from setuptools, which would be the first thing that `make demo` prints.
warnings.filterwarnings("ignore", "Editable installation")

setup(
    packages=[*find_namespace_packages(include=["fsim", "fsim.*"]), "fsim._scenarios"],
    package_dir={"fsim": "fsim", "fsim._scenarios": "scenarios"},
    package_data={"": ["py.typed", "*.pyi", "*.toml"], "fsim.report.assets": ["*.css", "*.html", "*.js"]},
    cmdclass={"build_ext": BuildStaged},
    ext_modules=[each for source in SOURCES for each in extensions_of(source)],
)
