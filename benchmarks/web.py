"""Request rates on loopback with 32 clients, idle and while a refresh writes."""

import asyncio
import re
import subprocess
import time
from collections import Counter
from itertools import cycle

from benchmarks.harness import command, report, scratch_catalogue
from catalogue import Catalogue
from catalogue.designs.sizes import paper_sizes

CLIENTS, SECONDS = 32, 5
BEST = [f"best?t={t}&k={k}" for t, k in paper_sizes()]


async def load(port: int, routes: list[str], seconds: float) -> Counter[bytes]:
    """Bare sockets, because a full HTTP client would take more of the two cores than the server does."""
    statuses: Counter[bytes] = Counter()
    wanted, deadline = cycle(routes), time.monotonic() + seconds

    async def client() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while time.monotonic() < deadline:
            writer.write(f"GET /api/v1/{next(wanted)} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
            statuses[head.split()[1]] += 1
        writer.close()

    await asyncio.gather(*(client() for _ in range(CLIENTS)))
    return statuses


def main() -> None:
    with (
        scratch_catalogue() as db,
        subprocess.Popen(command(db, "serve --port 0"), stderr=subprocess.PIPE, text=True) as server,
    ):
        try:
            assert server.stderr
            port = int(re.findall(r"127\.0\.0\.1:(\d+)", server.stderr.readline())[0])
            asyncio.run(load(port, BEST, 2))
            health, best = (asyncio.run(load(port, routes, SECONDS))[b"200"] / SECONDS for routes in (["health"], BEST))
            report("health", health, "a second")
            report("best, over the 61 sizes", best, "a second")
            report("best against health", best / health, "times", at_least=0.5)

            quiet = subprocess.DEVNULL
            with subprocess.Popen(
                command(db, f"refresh --seconds {3 * SECONDS} --workers 1"), stdout=quiet, stderr=quiet
            ):
                statuses = asyncio.run(load(port, BEST, 3 * SECONDS))
            with Catalogue(db) as catalogue:
                report("Meanwhile the refresh committed", catalogue.runs()[0].units, "units", at_least=1)
            report("best during the refresh", statuses[b"200"] / (3 * SECONDS), "a second")
            report("Failed requests", statuses.total() - statuses[b"200"], "requests", at_most=0)
        finally:
            server.terminate()
