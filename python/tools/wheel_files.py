"""Makes the wheel, for cmake/Python.cmake and the Makefile.

wheel_files.py gather FOLDER VERSION LIBRARY PROGRAM: lays out its files in FOLDER, which can then
    stand on PYTHONPATH.
wheel_files.py pack FOLDER DIST: packs them as DIST/canbound-*.whl.
wheel_files.py windows FOLDER BUILD: packs them as BUILD/dist/canbound-*.whl, with the library and
    the program of that Windows build.
"""
from __future__ import annotations

import base64
import hashlib
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

PYTHON = Path(__file__).resolve().parents[1]
WHEEL = """Wheel-Version: 1.0
Generator: canbound
Root-Is-Purelib: false
Tag: py3-none-{platform}
"""
GLIBC = re.compile(r"lib(c|m|dl|pthread)\.so\.\d+|ld-linux.*")


def metadata(version: str) -> str:
    return (PYTHON / "METADATA.in").read_text().replace("@VERSION@", version)


def platform_tag(*binaries: Path) -> str:
    """A wheel that needs glibc alone says from which version on (PEP 600). Any other is for the
    machine that built it."""
    platform = re.sub(r"[-.]", "_", sysconfig.get_platform())
    if not platform.startswith("linux"):
        return platform
    headers = subprocess.check_output(["objdump", "--private-headers", *binaries], text=True)
    minors = [int(minor) for minor in re.findall(r"GLIBC_2\.(\d+)", headers)]
    if minors and all(map(GLIBC.fullmatch, re.findall(r"NEEDED +(\S+)", headers))):
        return platform.replace("linux", f"manylinux_2_{max(minors)}")
    return platform


def gather(folder: Path, version: str, library: Path, program: Path) -> None:
    package = folder / "canbound"
    scripts = folder / f"canbound-{version}.data/scripts"
    about = folder / f"canbound-{version}.dist-info"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(PYTHON / "canbound", package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(library, package)
    subprocess.run([sys.executable, "-B", PYTHON / "tools/write_commands.py", package], check=True)
    scripts.mkdir(parents=True)
    shutil.copy(program, scripts)
    about.mkdir()
    shutil.copy(PYTHON / "entry_points.txt", about)
    (about / "METADATA").write_text(metadata(version))
    (about / "WHEEL").write_text(WHEEL.format(platform=platform_tag(library, program)))


def pack(folder: Path, dist: Path) -> None:
    about, = folder.glob("*.dist-info")
    tag = (about / "WHEEL").read_text().split()[-1]
    files = [path for path in folder.rglob("*")
             if path.is_file() and "__pycache__" not in path.parts]
    dist.mkdir(parents=True, exist_ok=True)
    for old in dist.glob("canbound-*.whl"):
        old.unlink()
    record = f"{about.name}/RECORD,,\n"
    with zipfile.ZipFile(dist / f"{about.stem}-{tag}.whl", "w", zipfile.ZIP_DEFLATED,
                         strict_timestamps=False) as wheel:
        for path in sorted(files, key=lambda path: (path.parent == about, path)):
            name, content = path.relative_to(folder).as_posix(), path.read_bytes()
            digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
            record += f"{name},sha256={digest.decode()},{len(content)}\n"
            wheel.write(path, name)
        wheel.writestr(f"{about.name}/RECORD", record)


def pack_for_windows(native: Path, build: Path) -> None:
    """The functions can be written only with a library that runs here, and are the same."""
    folder = build / "python"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(native, folder, ignore=shutil.ignore_patterns("libcanbound.so"))
    about, = folder.glob("*.dist-info")
    program, = folder.glob("*.data/scripts/canbound")
    program.unlink()
    shutil.copy(build / "canbound.exe", program.parent)
    shutil.copy(build / "libcanbound.dll", folder / "canbound")
    (about / "WHEEL").write_text(WHEEL.format(platform="win_amd64"))
    pack(folder, build / "dist")


if __name__ == "__main__":
    if sys.argv[1] == "gather":
        gather(Path(sys.argv[2]), sys.argv[3], Path(sys.argv[4]), Path(sys.argv[5]))
    else:
        {"pack": pack, "windows": pack_for_windows}[sys.argv[1]](*map(Path, sys.argv[2:4]))
