"""Puts the engine into the wheel: the one in TYPHOID_PUBLISHED, or else one that the .NET SDK builds now."""

import os
import platform
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

STANDALONE = ["-p:PublishProfile=Standalone", "-p:RunAnalyzers=false"]

# The oldest systems that .NET 10 runs on.
WHEEL_TAGS = {
    "linux-x64": "manylinux_2_27_x86_64",
    "linux-arm64": "manylinux_2_27_aarch64",
    "win-x64": "win_amd64",
    "osx-arm64": "macosx_12_0_arm64",
}


def runtime_of_this_machine() -> str:
    system = {"Windows": "win", "Darwin": "osx"}.get(platform.system(), platform.system().lower())
    processor = "arm64" if platform.machine().lower() in ("arm64", "aarch64") else "x64"
    return f"{system}-{processor}"


class EngineHook(BuildHookInterface):  # type: ignore[type-arg]
    scratch: tempfile.TemporaryDirectory[str] | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        runtime = os.environ.get("TYPHOID_RUNTIME") or runtime_of_this_machine()
        if runtime not in WHEEL_TAGS:
            raise RuntimeError(f"There is no engine for {runtime}, only for {', '.join(WHEEL_TAGS)}.")
        engine = os.environ.get("TYPHOID_PUBLISHED") or self.publish(runtime)
        build_data["force_include"][engine] = "typhoidensemble/engine"
        build_data.update(pure_python=False, tag=f"py3-none-{WHEEL_TAGS[runtime]}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.scratch is not None:
            self.scratch.cleanup()

    def publish(self, runtime: str) -> str:
        dotnet = shutil.which("dotnet")
        if dotnet is None:
            raise RuntimeError("Building from source needs the .NET 10 SDK. Install that, or install a wheel.")
        self.scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        project = Path(self.root).parent / "TyphoidEnsemble.Cli"
        engine = str(Path(self.scratch.name) / "engine")
        options = ["-r", runtime, "-o", engine, "--artifacts-path", self.scratch.name, "--disable-build-servers"]
        subprocess.run([dotnet, "publish", project, *options, *STANDALONE], check=True)
        return engine
