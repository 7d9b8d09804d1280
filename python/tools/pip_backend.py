"""What pip calls to build canbound (PEP 517). It needs CMake, and nothing from a Python index."""
from __future__ import annotations

import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from wheel_files import metadata

SOURCES = ("CMakeLists.txt", "README.md", "packages.txt", "pyproject.toml", "cmake", "docs",
           "examples", "include", "python", "src", "tools")


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    jobs = os.environ.get("JOBS") or str(os.cpu_count() or 1)
    with tempfile.TemporaryDirectory() as build:
        try:
            subprocess.run(["cmake", "-S", ".", "-B", build, f"-DCANBOUND_PYTHON={sys.executable}"],
                           check=True)
        except (OSError, subprocess.CalledProcessError):
            # pip hides this output unless it fails, so nothing is installed behind the user's back.
            subprocess.run(["sh", "tools/need.sh", "build"], check=False,
                           env={**os.environ, "CANBOUND_INSTALL": "no"})
            sys.exit("canbound is written in C, and its build could not be set up. Install the "
                     "packages that are named above, and try again.")
        subprocess.run(["cmake", "--build", build, "--target", "canbound_wheel", "--parallel",
                        jobs], check=True)
        wheel, = Path(build, "dist").iterdir()
        shutil.copy(wheel, wheel_directory)
        return wheel.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    version, = re.findall(r"project\(canbound VERSION (\S+)", Path("CMakeLists.txt").read_text())
    name = f"canbound-{version}"
    with tarfile.open(Path(sdist_directory, f"{name}.tar.gz"), "w:gz") as archive:
        for source in SOURCES:
            archive.add(source, f"{name}/{source}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
        about, content = tarfile.TarInfo(f"{name}/PKG-INFO"), metadata(version).encode()
        about.size = len(content)
        archive.addfile(about, io.BytesIO(content))
    return f"{name}.tar.gz"
