"""Builds the Cython extensions. Everything else about the package is in pyproject.toml."""

import os
import shutil
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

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
}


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
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
        extra_compile_args=[] if os.name == "nt" or "CFLAGS" in os.environ else ["-O3", "-g0"],
    )


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        packages=packages(),
        ext_modules=cythonize(
            [extension(source) for source in stage_sources()],
            include_path=[str(STAGE)],
            compiler_directives=DIRECTIVES,
            nthreads=os.cpu_count(),
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
