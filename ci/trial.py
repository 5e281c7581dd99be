"""Running uncute on a copy of a project, with its sources in `src` and its database in `build`."""

import json
import os
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from corpora import quietly


@dataclass
class Trial:
    folder: Path
    uncute: Path
    arguments: list[str]
    """For every run of `uncute check`."""
    faults: list[str] = field(default_factory=list)

    @property
    def source(self) -> Path:
        return self.folder / "src"

    def check(self, report: str, *options: str) -> subprocess.CompletedProcess[str]:
        """Writes the SARIF file `report`. A run that fails, or drops a fix, is a fault."""
        command = [str(self.uncute), "check", "-p", "../build", "-o", f"../{report}", *options]
        done = subprocess.run(
            [*command, *self.arguments],
            cwd=self.source,
            env={**os.environ, "UNCUTE_CACHE_DIR": str(self.folder / "cache")},
            capture_output=True,
            text=True,
            errors="replace",
        )
        lines = done.stderr.splitlines()
        if done.returncode not in (0, 1):
            errors = [line for line in lines if not line.startswith("note:")]
            self.faults.append(f"the run for {report} failed: " + "\n    ".join(errors[:6]))
        self.faults += [line for line in lines if "dropped the fix" in line]
        return done

    def results(self, report: str) -> list[dict[str, Any]]:
        return list(json.loads((self.folder / report).read_text())["runs"][0]["results"])

    def compare_with_the_cache(self) -> None:
        """Sees that a cold and a warm run report what `plain.sarif` holds."""
        for report in ("cold.sarif", "warm.sarif"):
            self.check(report)
            if (self.folder / report).read_bytes() != (self.folder / "plain.sarif").read_bytes():
                self.faults.append(f"{report} differs from plain.sarif, made with --no-cache")

    def fix(self) -> str:
        """Runs `--fix`, and gives the patch, which it also leaves in `fixes.diff`."""
        quietly("git", "init", "-q", cwd=self.source)
        quietly("git", "add", "-A", cwd=self.source)
        self.check("fixed.sarif", "--fix")
        patch = self.patch()
        (self.folder / "fixes.diff").write_text(patch)
        return patch

    def patch(self) -> str:
        return quietly("git", "diff", cwd=self.source).stdout
