"""Builds the Cython extensions. Everything else about the package is in pyproject.toml."""

import gc
import itertools
import os
import shutil
from pathlib import Path

import numpy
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
    return [path for path in staged if path.suffix == ".pyx"]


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
    sources.append(STAGE.joinpath(*SHARED.split(".")).with_suffix(".c"))
    gc.set_threshold(200_000)  # Cython otherwise spends a quarter of its time collecting
    return cythonize(
        [extension(source) for source in sources],
        include_path=[str(STAGE)],
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
        nthreads=os.cpu_count(),
    )


class Compile(build_ext):
    """Optimises the kernels fully, and counts the modules aloud."""

    def build_extensions(self) -> None:
        self.built = itertools.count(1)
        if self.compiler.compiler_type != "msvc" and "CFLAGS" not in os.environ:
            for module in self.extensions:
                module.extra_compile_args = ["-O3", "-g0"]
                # GCC's way to leave what runs once, at import, unoptimised. Clang passes over it.
                module.extra_compile_args.append("-DCYTHON_SMALL_CODE=__attribute__((optimize(0)))")
                module.extra_compile_args.append("-Wno-attributes")
        super().build_extensions()

    def build_extension(self, module: Extension) -> None:
        target = Path(self.get_ext_fullpath(module.name))
        before = target.exists() and target.stat().st_mtime
        super().build_extension(module)
        count = next(self.built)
        if target.stat().st_mtime != before:
            print(
                f"Compiling C: {count} of {len(self.extensions)}, {module.name}\n",
                end="",
                flush=True,
            )


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        packages=packages(),
        # pip would compile in silence and in a folder that it deletes, so `make` does that itself.
        ext_modules=[] if "GALAHAD_COMPILE_LATER" in os.environ else extensions(),
        cmdclass={"build_ext": Compile},
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
