"""Resolve wheels for every platform, and check what `install.py` claims of each. It needs uv.

python scripts/check_platforms.py
"""

import os
import subprocess
import sys

from install import unsupported

SYSTEMS = {
    "linux-x86_64": "x86_64-manylinux_2_28",
    "linux-aarch64": "aarch64-manylinux_2_28",
    "musl-x86_64": "x86_64-unknown-linux-musl",
    "macosx-arm64": "aarch64-apple-darwin",
    "macosx-x86_64": "x86_64-apple-darwin",
    "win-amd64": "x86_64-pc-windows-msvc",
    "win-arm64": "aarch64-pc-windows-msvc",
}
MINORS = range(11, 16)


def resolves(minor, system, *more):
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--extra", "dev"]
    command += ["--python", sys.executable, "--python-version", f"3.{minor}"]
    command += ["--python-platform", SYSTEMS[system], "--only-binary", ":all:"]
    environment = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": "14.0", "UV_PRERELEASE": "disallow"}
    return subprocess.run([*command, *more], capture_output=True, env=environment).returncode == 0


def outcome(minor, system):
    if resolves(minor, system, "--constraint", "constraints.txt"):
        return "pins"
    return "ranges" if resolves(minor, system) else "none"


if __name__ == "__main__":
    wrong = []
    print(f"{'':15}", *(f"3.{minor:<5}" for minor in MINORS))
    for system in SYSTEMS:
        found = {minor: outcome(minor, system) for minor in MINORS}
        print(f"{system:15}", *(f"{text:7}" for text in found.values()))
        wrong += [
            f"{system} 3.{minor}"
            for minor, text in found.items()
            if (text == "none") != bool(unsupported((3, minor), system))
        ]
    sys.exit(f"install.py is wrong about {', '.join(wrong)}." if wrong else 0)
