"""Builds cext/: its top level once, and cext/kernels once for each vector path."""

import filecmp
import multiprocessing
import os
import shutil
import sys
import sysconfig
import warnings
from pathlib import Path

from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext

CEXT = Path("cext")
STAGE = Path("build", "cython")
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
    FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-fast-math"]
    PATHS = {"portable": []}
    if sysconfig.get_platform().endswith("x86_64"):
        PATHS["avx2"] = ["-mavx2", "-DFSIM_AVX2"]

# Kernels index raw pointers, which Cython's bounds checks do not cover. AddressSanitizer's do.
CHECKS = ["-fsanitize=address"] if os.environ.get("FSIM_CHECK_BOUNDS") else []
if CHECKS:
    FLAGS += [*CHECKS, "-O1", "-g1", "--param=asan-instrumentation-with-call-threshold=0"]
    PATHS = {"portable": []}  # the paths differ in their arithmetic, and not in what they index

PACKAGES = {"fsim._native": (CEXT, [])} | {
    f"fsim._native.{path}": (CEXT / "kernels", flags) for path, flags in PATHS.items()
}


def staged(package: str) -> Path:
    return STAGE.joinpath(*package.split("."))


def stage_sources() -> None:
    """Copy the sources into the shape of their packages, so that each path cimports its own modules."""
    for package, (folder, _) in PACKAGES.items():
        staged(package).mkdir(parents=True, exist_ok=True)
        for source in folder.glob("*.p[xy][dx]"):
            copy = staged(package) / source.name
            if not copy.exists() or not filecmp.cmp(source, copy, shallow=False):
                shutil.copy(source, copy)
    for package in ["fsim", *PACKAGES]:
        (staged(package) / "__init__.py").touch()


class BuildStaged(build_ext):
    def run(self) -> None:
        from Cython.Build import cythonize

        stage_sources()
        pyx_files = [f"{staged(extension.name)}.pyx" for extension in self.extensions]
        self.parallel = self.parallel or os.cpu_count()
        cythonize(
            pyx_files,
            include_path=[str(STAGE)],
            compiler_directives=DIRECTIVES,
            quiet=True,
            # A process that is not forked would run this script again.
            nthreads=int(self.parallel) if multiprocessing.get_start_method() == "fork" else 0,
        )
        super().run()

    def build_extension(self, extension: Extension) -> None:
        extension.sources = [f"{staged(extension.name)}.c"]
        super().build_extension(extension)


# General advice from setuptools, which would be the first thing that `make demo` prints.
warnings.filterwarnings("ignore", "Editable installation")

setup(
    packages=[*find_namespace_packages(include=["fsim", "fsim.*"]), "fsim._scenarios"],
    package_dir={"fsim": "fsim", "fsim._scenarios": "scenarios"},
    package_data={"": ["py.typed", "*.pyi", "*.toml"], "fsim.report.assets": ["*.css", "*.html", "*.js"]},
    cmdclass={"build_ext": BuildStaged},
    ext_modules=[
        Extension(
            f"{package}.{source.stem}",
            sources=[str(source)],
            depends=[str(header) for header in CEXT.glob("*.h")],
            include_dirs=[str(CEXT)],
            extra_compile_args=FLAGS + flags,
            extra_link_args=CHECKS,
        )
        for package, (folder, flags) in PACKAGES.items()
        for source in sorted(folder.glob("*.pyx"))
    ],
)
