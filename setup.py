"""Builds the Cython extensions. Everything else about the package is in pyproject.toml."""

import gc
import os
import re
import shutil
import sys
import threading
from pathlib import Path

import Cython
import numpy
import scipy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

TOP_FOLDERS = "galahad_plugin", "core", "cvxpy_backend", "pyomo_backend"
STAGE = Path("build", "cython")
DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
    "binding": False,
    "boundscheck": "-fsanitize" in os.environ.get("CFLAGS", ""),
    "wraparound": False,
    "cdivision": True,
    "cpow": True,
    "emit_code_comments": "CFLAGS" in os.environ,
    "optimize.unpack_method_calls": False,
}
SHARED = "galahad_plugin.core._runtime"  # one copy of Cython's own helpers, for all the modules
# Short cuts through CPython's internals, inlined at every use. They take a third of the C
# compiler's time, and the kernels never pass through them.
SHORT_CUTS = (
    "CYTHON_FAST_THREAD_STATE",
    "CYTHON_USE_DICT_VERSIONS",
    "CYTHON_USE_PYLIST_INTERNALS",
    "CYTHON_USE_PYLONG_INTERNALS",
    "CYTHON_USE_UNICODE_INTERNALS",
    "CYTHON_VECTORCALL_TPNEW",
)
MACROS = [("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION"), *((name, "0") for name in SHORT_CUTS)]
# GCC's way to leave what runs once, at import, unoptimised. Clang passes over it.
QUICK = ["-g0", "-DCYTHON_SMALL_CODE=__attribute__((optimize(0)))", "-Wno-attributes"]
FLAGS = ["-O3", *QUICK]
# Long lists of C functions, of which we call a few, and the folders that they are found in.
LONG_LISTS = {
    "libc/math.pxd": Path(Cython.__file__).with_name("Includes"),
    "libc/string.pxd": Path(Cython.__file__).with_name("Includes"),
    "scipy/linalg/cython_blas.pxd": Path(scipy.__file__).parents[1],
    "scipy/linalg/cython_lapack.pxd": Path(scipy.__file__).parents[1],
}
DECLARATION = re.compile(rb"[\w *]+[ *](\w+) ?\([^()]*\)[\w ]*")


def packages() -> list[str]:
    """Every folder with an __init__.py, under the one import name."""
    folders = [path.parent.parts for top in TOP_FOLDERS for path in Path(top).rglob("__init__.py")]
    return sorted(".".join(dict.fromkeys(["galahad_plugin", *parts])) for parts in folders)


def stage_sources() -> list[Path]:
    """Copy core/ to where its folder matches its import name, which `cimport` relies on."""
    package = STAGE / "galahad_plugin"
    package.mkdir(parents=True, exist_ok=True)
    (package / "__init__.py").touch()
    staged = []
    for pattern in ("__init__.py", "*.pxd", "*.pyx"):
        for source in sorted(Path("core").rglob(pattern)):
            (package / source).parent.mkdir(parents=True, exist_ok=True)
            staged.append(Path(shutil.copy2(source, package / source)))
    for stale in set(package.rglob("*.pxd")) - set(staged):  # Cython would still read it
        stale.unlink()
    stage_abridged_lists(
        {word for path in staged for word in re.findall(rb"\w+", path.read_bytes())}
    )
    return [path for path in staged if path.suffix == ".pyx"]


def stage_abridged_lists(words: set[bytes]) -> None:
    """Hide the functions that we never name. Cython would analyse them again for every module."""
    for name, folder in LONG_LISTS.items():
        lines = (folder / name).read_bytes().splitlines()
        unused = {
            line for line in lines if (f := DECLARATION.fullmatch(line)) and f[1] not in words
        }
        for package in Path(name).parents[:-1]:
            update(STAGE / package / "__init__.pxd", b"")
        update(STAGE / name, b"\n".join(line for line in lines if line not in unused) + b"\n")


def update(path: Path, content: bytes) -> None:
    """Write a file only if it differs, since its date decides what is built again."""
    if not path.exists() or path.read_bytes() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.relative_to(STAGE).with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[numpy.get_include()],
        define_macros=MACROS,
    )


def extensions() -> list[Extension]:
    """Translate what has changed to C. The longest come first, so that no core waits at the end."""
    sources = sorted(stage_sources(), key=lambda path: -path.stat().st_size)
    sources.insert(0, STAGE.joinpath(*SHARED.split(".")).with_suffix(".c"))
    gc.set_threshold(200_000)  # Cython otherwise spends a quarter of its time collecting
    return cythonize(
        [extension(source) for source in sources],
        include_path=[str(STAGE)],
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
        nthreads=os.cpu_count(),
        quiet=True,
    )


class Progress:
    """A bar that is redrawn on a terminal. A log gets a line for each quarter of the work."""

    WIDTH = 40

    def __init__(self, total: int) -> None:
        self.total, self.done, self.has_compiled = total, 0, False
        self.lock = threading.Lock()

    def advance(self, was_compiled: bool) -> None:
        with self.lock:
            self.done += 1
            self.has_compiled |= was_compiled
            bar = "#" * (self.WIDTH * self.done // self.total)
            line = f"Compiling C {bar:.<{self.WIDTH}} {self.done} of {self.total} modules"
            ends_quarter = 4 * self.done // self.total > 4 * (self.done - 1) // self.total
            if self.has_compiled and sys.stdout.isatty():
                print(f"\r{line}", end="\n" * (self.done == self.total), flush=True)
            elif self.has_compiled and ends_quarter:
                print(line, flush=True)


class Compile(build_ext):
    """Optimises the kernels fully, and shows its progress."""

    def build_extensions(self) -> None:
        self.progress = Progress(len(self.extensions))
        if self.compiler.compiler_type != "msvc" and "CFLAGS" not in os.environ:
            flags = [*FLAGS, *self.precompile_python_header()]
            for module in self.extensions:
                module.extra_compile_args = ["-O1", *QUICK] if module.name == SHARED else flags
        super().build_extensions()

    def precompile_python_header(self) -> list[str]:
        """Parse Python.h once for all the modules, and return the flags that make use of that."""
        if sys.platform != "linux":  # on macOS, one command may compile for two processors
            return []
        header = Path(self.build_temp, "precompiled.h")
        update(header, b'#define PY_SSIZE_T_CLEAN\n#include "Python.h"\n')
        folders = [f"-I{folder}" for folder in self.include_dirs]
        target = ["-x", "c-header", str(header), "-o", f"{header}.gch"]
        self.spawn([*self.compiler.compiler_so, *FLAGS, *folders, *target])
        return ["-include", str(header)]

    def build_extension(self, module: Extension) -> None:
        target = Path(self.get_ext_fullpath(module.name))
        before = target.exists() and target.stat().st_mtime
        super().build_extension(module)
        self.progress.advance(was_compiled=target.stat().st_mtime != before)


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        packages=packages(),
        # pip would compile in silence and in a folder that it deletes, so `make` does that itself.
        ext_modules=[] if "GALAHAD_COMPILE_LATER" in os.environ else extensions(),
        cmdclass={"build_ext": Compile},
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
