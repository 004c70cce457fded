# Sourced by the other scripts. `ensure_environment EXTRAS` leaves a ready .venv in the checkout.

root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd -P)
venv=$root/.venv

ensure_environment() {
    # The stamp holds the checkout's place and its pyproject.toml, so a move or a new dependency sets up again.
    if [ -x "$venv/bin/python" ] && { echo "$root"; cat "$root/pyproject.toml"; } | cmp -s - "$venv/ready-$1"; then
        return
    fi
    for python in "${PYTHON:-python3}" python3.13 python3.12 python3.11 python; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$python" "$root/scripts/bootstrap.py" "$1" >&2
            return
        fi
    done
    echo "Error: This needs Python 3.11 or later. Install it, or name it in the variable PYTHON." >&2
    exit 1
}
