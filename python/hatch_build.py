"""Put the engine into the wheel, among its scripts."""

import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class EngineHook(BuildHookInterface):
    """Build the engine with Go, unless `make dist` names an unpacked archive and its platform."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        if archive := os.environ.get("GPUMLMC_ARCHIVE"):
            programs, platform = Path(archive, "bin"), os.environ["GPUMLMC_PLATFORM"]
            build_data["extra_metadata"][str(Path(archive, "licences"))] = "licences"
        else:
            programs, platform = Path(self.scratch.name), sysconfig.get_platform().replace("-", "_").replace(".", "_")
            self.compile(programs / "mlmc")

        build_data["shared_scripts"] |= {str(program): program.name for program in programs.iterdir()}
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{platform}"

    def compile(self, program: Path) -> None:
        if shutil.which("go") is None:
            raise RuntimeError("gpumlmc is built with Go, which is not on PATH; install Go, or a wheel from `make dist`")
        flags = f"-s -w -X main.version={self.metadata.version}"
        command = ["go", "build", "-trimpath", "-ldflags", flags, "-o", str(program), "./cmd/mlmc"]
        subprocess.run(command, cwd=self.root, env=os.environ | {"CGO_ENABLED": "0"}, check=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
