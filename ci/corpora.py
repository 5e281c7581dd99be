"""Copies of two Debian packages, set up as projects for uncute to work on."""

import gzip
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
WORK = Path(tempfile.gettempdir(), "uncute-corpus")
JOBS = os.cpu_count() or 1


def set_up(binary: Path | None, purpose: str = "corpus") -> Path:
    """Installs the packages, and gives the binary to use: `binary`, or a fresh release build."""
    subprocess.run([CHECKOUT / "ci/setup", purpose], check=True)
    if binary:
        return binary.resolve()
    subprocess.run([CHECKOUT / "ci/uncute", "--version"], check=True)
    return Path(os.environ.get("CARGO_TARGET_DIR", CHECKOUT / "target"), "release/uncute")


def quietly(*command: str | Path, cwd: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")


def fresh(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def write_database(build: Path, directory: Path, flags: dict[Path, list[str]]) -> None:
    """A compile database in `build`, by which g++ runs in `directory` on each file of `flags`."""
    entries = [
        {
            "directory": str(directory),
            "file": str(file),
            "arguments": ["g++", *own, "-c", str(file)],
        }
        for file, own in flags.items()
    ]
    (build / "compile_commands.json").write_text(json.dumps(entries, indent=1))


def googletest(folder: Path) -> None:
    """GoogleTest and GoogleMock in `src`, configured in `build` with their samples and tests."""
    shutil.copytree("/usr/src/googletest", fresh(folder) / "src")
    options = ["gtest_build_tests=ON", "gtest_build_samples=ON", "gmock_build_tests=ON"]
    options += ["CMAKE_EXPORT_COMPILE_COMMANDS=ON", "CMAKE_CXX_STANDARD=17"]
    options += ["CMAKE_CXX_COMPILER_LAUNCHER=ccache"]
    command = ["cmake", "-S", "src", "-B", "build", "-G", "Ninja", *(f"-D{o}" for o in options)]
    quietly(*command, cwd=folder).check_returncode()


def asio(folder: Path) -> None:
    """Asio's cpp11 and cpp14 examples in `src`, with a compile database in `build`."""
    source, build = fresh(folder) / "src", fresh(folder / "build")
    flags = {}
    for year in ("11", "14"):
        examples = source / f"cpp{year}"
        shutil.copytree(f"/usr/share/doc/libasio-dev/examples/cpp{year}", examples)
        for packed in examples.rglob("*.gz"):
            packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
            packed.unlink()
        for file in sorted(examples.rglob("*.cpp")):
            flags[file] = [f"-std=c++{year}", "-pthread"]
    write_database(build, build, flags)


CORPORA: dict[str, Callable[[Path], None]] = {"googletest": googletest, "asio": asio}
