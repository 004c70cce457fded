"""The command line. A command parses, calls `Catalogue` and prints."""

import sys
from typing import NoReturn

from catalogue.cli import stopping


def main() -> NoReturn:
    stopping.exit_on_signals()
    from catalogue.cli import entry  # it takes half a second to load, and Ctrl-C may come meanwhile

    entry.prepare_process()
    stopping.interrupt_on_signals()
    try:
        status = entry.run()
    finally:
        stopping.release_signals()
    sys.exit(status)
