"""Create .venv in the checkout and install the project into it. It needs only the standard library."""

import fcntl
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
EXTRAS = {"run": "postgres,cluster,web", "dev": "dev"}
# Compiled side by side now, so that the first search or enumeration does not wait for it.
WARM_UPS = (
    "from catalogue.search.square import portfolio; portfolio.compile_kernels()",
    "from catalogue.search.square import enumeration as e; e.cyclic_classes(7, 3); e.best_cyclic(7, 3)",
)


def install(extras: str) -> None:
    uv = shutil.which("uv")
    made_here = all(stamp.read_bytes().startswith(bytes(ROOT) + b"\n") for stamp in VENV.glob("ready-*"))
    if not (made_here and PYTHON.exists() and (VENV / "bin" / "pip").exists()):
        subprocess.run([sys.executable, "-m", "venv", "--clear", VENV], check=True)
    installer: list[str | Path] = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check"]
    if uv:
        installer = [uv, "pip", "install", "--python", PYTHON, "--compile-bytecode"]
    subprocess.run([*installer, "--quiet", "--editable", f".[{extras}]"], cwd=ROOT, check=True)
    subprocess.run([PYTHON, "-m", "compileall", "-q", "catalogue"], cwd=ROOT, check=True)
    for process in [subprocess.Popen([PYTHON, "-c", code], cwd=ROOT) for code in WARM_UPS]:
        if process.wait():
            raise subprocess.CalledProcessError(process.returncode, "compiling the search")


def main(purpose: str) -> None:
    stamp = bytes(ROOT) + b"\n" + (ROOT / "pyproject.toml").read_bytes()
    ready = VENV / f"ready-{purpose}"
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # a second first run waits here, and then finds the work done
        if PYTHON.exists() and ready.exists() and ready.read_bytes() == stamp:
            return
        print(f"Setting up {VENV}. This takes a minute or two, once.", flush=True)
        install(EXTRAS[purpose])
        for name in {"run", purpose}:
            (VENV / f"ready-{name}").write_bytes(stamp)


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except (subprocess.CalledProcessError, OSError):
        sys.exit("Error: Setup failed, for the reason above. It needs the network, and on Debian python3-venv.")
    except KeyboardInterrupt:
        sys.exit("Setup was interrupted. The next run finishes it.")
