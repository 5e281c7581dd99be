"""Types into a file through `uncute server`, and measures how soon findings come."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any


class Editor:
    """A client with one open file. It has the server check at once, so no pause is timed."""

    def __init__(self, server: Sequence[str | Path], cache: Path, root: Path, path: Path) -> None:
        self.server = subprocess.Popen(
            [*server, "--delay=0"],
            env={**os.environ, "UNCUTE_CACHE_DIR": str(cache)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.uri, self.text, self.version = path.as_uri(), path.read_text(), 0
        self.send("initialize", {"capabilities": {}, "rootUri": root.as_uri()}, id=1)
        item = {"uri": self.uri, "languageId": "cpp", "version": 0, "text": self.text}
        self.send("textDocument/didOpen", {"textDocument": item})
        self.findings()

    def send(self, method: str, params: object, **more: object) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        assert self.server.stdin
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def findings(self) -> list[dict[str, Any]]:
        """Waits for those of the current version."""
        assert self.server.stdout
        while header := self.server.stdout.readline():
            body = self.server.stdout.read(len(b"\r\n") + int(header.split()[1]))
            params = json.loads(body).get("params", {})
            if params.get("version") == self.version:
                return list(params["diagnostics"])
        raise SystemExit("the server ended")

    def edit(self) -> float:
        """Ends the file with a new declaration, and returns the seconds until it is checked."""
        self.version += 1
        change = {"text": f"{self.text}\nvoid edit_{time.time_ns()}() throw();\n"}
        document = {"uri": self.uri, "version": self.version}
        start = time.perf_counter()
        self.send("textDocument/didChange", {"textDocument": document, "contentChanges": [change]})
        if errors := [it for it in self.findings() if it["code"] == "not-analysed"]:
            raise SystemExit(f"the server cannot check {self.uri}: {errors[0]['message']}")
        return time.perf_counter() - start

    def mebibytes(self) -> float:
        """What the server and its workers have resident."""
        lists = Path(f"/proc/{self.server.pid}/task").glob("*/children")
        workers = [pid for listed in lists for pid in listed.read_text().split()]
        sizes = [Path(f"/proc/{pid}/statm").read_text() for pid in [self.server.pid, *workers]]
        return sum(int(size.split()[1]) for size in sizes) * os.sysconf("SC_PAGE_SIZE") / 2**20


def measure_long_session(editor: Editor, edits: int = 1000) -> None:
    print("\n| Server, edits | Median | Slowest | Memory with workers |\n|---|---|---|---|")
    with editor.server:
        for last in (edits // 10, edits // 2, edits):
            first = editor.version + 1
            seconds = [editor.edit() for _ in range(first, last + 1)]
            print(
                f"| {first} to {last} | {statistics.median(seconds):.2f} s | {max(seconds):.2f} s "
                f"| {editor.mebibytes():.0f} MiB |",
                flush=True,
            )
