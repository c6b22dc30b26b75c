"""Install epionset in the environment that runs this script: python scripts/install.py [EXTRA].

It takes the pinned versions where they all have wheels for this machine, and otherwise the newest
that `pyproject.toml` allows. Nothing is compiled. Any Python 3 must be able to read this file.
"""

import compileall
import platform
import subprocess
import sys
import sysconfig

PIP = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]


def unsupported(python, system):
    """Why there are no wheels for this Python (3, 11) and system ("win-arm64"), or ""."""
    if python < (3, 11):
        return "epionset needs Python 3.11 or newer. Name one: make PYTHON=python3.12"
    if system == "win-arm64":
        return (
            "Numba and Typst have no wheels for Windows on ARM. Install the x64 build of Python, "
            "which Windows runs too, and name it: make PYTHON=path/to/python.exe"
        )
    if system == "win32" or system.endswith(("i686", "armv7l")):
        return "Numba has no wheels for 32-bit Python. Use a 64-bit one."
    if system == "macosx-x86_64" and python >= (3, 14):
        return "On Intel Macs, Numba needs Python 3.11 to 3.13. Name one: make PYTHON=python3.13"
    if system.startswith("musl"):
        return "Numba has no wheels for musl, as in Alpine Linux. Use a system with glibc."
    return ""


def this_system():
    if sys.platform == "darwin":
        return "macosx-" + platform.machine()
    if "musl" in (sysconfig.get_config_var("HOST_GNU_TYPE") or ""):
        return "musl-" + platform.machine()
    return sysconfig.get_platform()


def install(target):
    wheels_only = [*PIP, "--only-binary", ":all:", "--editable", target]
    pinned = subprocess.run([*wheels_only, "--constraint", "constraints.txt"], capture_output=True)
    if pinned.returncode == 0:
        return
    print("The pinned versions cannot be installed here. Trying the newest that fit.", flush=True)
    if subprocess.run(wheels_only).returncode:
        sys.exit(
            "epionset could not be installed. If pip's message above is not about the network, "
            "a library has no wheel for this Python yet. Try: rm -r .venv; make PYTHON=python3.13"
        )


if __name__ == "__main__":
    reason = unsupported(sys.version_info[:2], this_system())
    if reason or sys.argv[1:] == ["--check"]:
        sys.exit(reason or 0)
    install(".[" + sys.argv[1] + "]" if sys.argv[1:] else ".")
    # pip does this for all but an editable install. Without it, every process may parse the source.
    compileall.compile_dir("src", quiet=2)
