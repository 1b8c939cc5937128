"""Compiles every Cython kernel and ships data/ inside the package.

VRPPC_CHECKED=1 turns the kernels' bounds checks on. VRPPC_NO_KERNELS=1 leaves them out, for the
Makefile, which compiles them in a step of its own.
"""

import os
import shutil
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("vrppc_cli")
CHECKED = os.environ.get("VRPPC_CHECKED") == "1"
KERNELS = [] if os.environ.get("VRPPC_NO_KERNELS") == "1" else sorted(PACKAGE.rglob("*.pyx"))
# No fused multiply-add and no fast-math: every processor must round alike.
FLAGS = ["/O2"] if sys.platform == "win32" else ["-O3", "-g0", "-ffp-contract=off"]
BUILD = "build/checked" if CHECKED else "build/fast"


class BuildKernels(build_ext):
    def copy_file(self, infile, outfile, *args, **kwargs):
        """Always copy: by dates alone, a newer checked kernel would outlast a fast build."""
        temporary = f"{outfile}.{os.getpid()}.so"
        shutil.copy2(infile, temporary)
        os.replace(temporary, outfile)  # a running process keeps the kernel that it has loaded
        return outfile, True


extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[PACKAGE.as_posix(), source.parent.as_posix()],
        depends=sorted({h.as_posix() for at in (PACKAGE, source.parent) for h in at.glob("*.h")}),
        extra_compile_args=FLAGS,
    )
    for source in KERNELS
]

setup(
    packages=[
        *find_packages(include=["vrppc_cli", "vrppc_cli.*"]),
        "vrppc_cli.data",
        "vrppc_cli.data.instances",
    ],
    package_dir={"vrppc_cli": "vrppc_cli", "vrppc_cli.data": "data"},
    ext_modules=cythonize(
        extensions,
        build_dir=BUILD,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "show_performance_hints": not CHECKED,
        },
    ),
    cmdclass={"build_ext": BuildKernels},
    options={"build": {"build_base": BUILD}},
)
