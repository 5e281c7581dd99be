"""Running a build of uncute on this system, or its Windows build under Wine."""

import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

# What a program that has a file open lets others do with it.
SHARE_READ, SHARE_WRITE = 1, 2


class Native:
    """The system that this script runs on."""

    def __init__(self, uncute: Path) -> None:
        self.uncute = uncute
        self.launcher: list[str] = []
        self.is_windows = sys.platform == "win32"
        self.python = sys.executable
        self.compilers = [name for name in ["g++", "clang-cl", "cl"] if shutil.which(name)]

    def name(self, path: Path) -> str:
        """How uncute is to be told of a path."""
        return str(path)

    def start(
        self, arguments: list[str], folder: Path, environment: dict[str, str]
    ) -> "subprocess.Popen[bytes]":
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP
        return subprocess.Popen(
            [*self.launcher, str(self.uncute), *arguments],
            cwd=folder,
            env={**os.environ, **environment},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            creationflags=flags,
        )

    def interrupt(self, process: "subprocess.Popen[bytes]") -> None:
        if sys.platform == "win32":
            process.send_signal(signal.CTRL_BREAK_EVENT)
        else:
            # Wine turns this into Ctrl-C.
            process.send_signal(signal.SIGINT)

    def process_count(self) -> int:
        """How many processes run this build."""
        if sys.platform == "win32":
            return subprocess.check_output(["tasklist"]).count(self.uncute.name.encode())
        lines = subprocess.check_output(["ps", "-Awwo", "args"], text=True).splitlines()
        return sum(line.startswith((str(self.uncute), self.name(self.uncute))) for line in lines)

    @contextmanager
    def holding(self, file: Path, sharing: int) -> Iterator[None]:
        if sys.platform == "win32":
            import _winapi as api

            handle = api.CreateFile(
                str(file), api.GENERIC_READ, sharing, 0, api.OPEN_EXISTING, 0, 0
            )
            try:
                yield
            finally:
                api.CloseHandle(handle)
        else:
            yield


class Wine(Native):
    """Wine, as ci/test-windows sets it up. The compilers, git and Python are Linux programs there,
    which are run for ci/wine/forward.c with their paths translated in both directions."""

    def __init__(self, uncute: Path, clang_cl: str) -> None:
        super().__init__(uncute)
        self.launcher, self.is_windows, self.python = ["wine"], True, "python"
        self.compilers = ["g++", "clang-cl"]
        self.programs = {
            "g++": "x86_64-w64-mingw32-g++-posix",
            "clang-cl": clang_cl,
            "git": "git",
            "python": sys.executable,
        }
        self.drive_c = Path(os.environ["WINEPREFIX"], "drive_c").resolve()
        self.requests = self.drive_c / "forward"
        shutil.rmtree(self.requests, ignore_errors=True)
        self.requests.mkdir()
        threading.Thread(target=self.serve, daemon=True).start()

    def name(self, path: Path) -> str:
        if path.is_relative_to(self.drive_c):
            return str(PureWindowsPath("C:/", path.relative_to(self.drive_c)))
        return str(PureWindowsPath(f"Z:{path}"))

    @contextmanager
    def holding(self, file: Path, sharing: int) -> Iterator[None]:
        command = ["wine", str(self.drive_c / "tools/hold.exe"), self.name(file), str(sharing)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            assert holder.stdout and holder.stdout.readline().startswith(b"held")
            yield

    def serve(self) -> None:
        while True:
            for request in self.requests.glob("*.request"):
                taken = request.rename(request.with_suffix(".taken"))
                threading.Thread(target=self.answer, args=[taken], daemon=True).start()
            time.sleep(0.02)

    def for_linux(self, word: str) -> str:
        found = re.fullmatch(r"(.*?)([CZ]):[\\/](.*)", word)
        if not found:
            return os.devnull if word == "NUL" else word
        flag, drive, below = found.groups()
        return flag + str(Path(self.drive_c if drive == "C" else "/", below.replace("\\", "/")))

    def for_windows(self, output: bytes) -> bytes:
        output = output.replace(bytes(self.drive_c), b"C:")
        tops = b"|".join(re.escape(os.fsencode(name)) for name in os.listdir("/"))
        return re.sub(rb'(?m)(^|[ "])(?=/(?:%s)/)' % tops, rb"\1Z:", output)

    def answer(self, request: Path) -> None:
        words = request.read_bytes().decode("utf-16-le").split("\0")[:-1]
        folder, index, program, *arguments = map(self.for_linux, words)
        done = subprocess.run(
            [self.programs[PureWindowsPath(program).stem], *arguments],
            cwd=folder,
            env={**os.environ, "LC_ALL": "C", **({"GIT_INDEX_FILE": index} if index else {})},
            input=request.with_suffix(".stdin").read_bytes(),
            capture_output=True,
        )
        request.with_suffix(".stdout").write_bytes(self.for_windows(done.stdout))
        request.with_suffix(".stderr").write_bytes(self.for_windows(done.stderr))
        request.write_bytes(bytes([done.returncode % 256]))
        request.rename(request.with_suffix(".status"))
