"""Listening on a socket. Importing this needs the web extra."""

import ipaddress
import socket
import sys
from contextlib import closing

import python_multipart  # noqa: F401  FastAPI would miss it only later, and less clearly.
import uvicorn

from catalogue.api.methods import Api
from catalogue.errors import CannotBeMet
from catalogue.web.app import create_app

_SECONDS_TO_FINISH = 1  # for responses that are on their way when the server is stopped


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """The workers go first, so that whoever waits for one is told to try again, and is not cut off."""
        self.config.app.state.workforce.close()  # type: ignore[union-attr]
        await super().shutdown(sockets)


def serve(catalogue: Api, host: str, port: int) -> None:
    with _listen(host, port) as listener:
        app = create_app(catalogue)
        with app.state.catalogue, closing(app.state.workforce):
            print(f"Serving {catalogue.location} at {_where(listener)}", file=sys.stderr, flush=True)
            config = uvicorn.Config(
                app, log_level="warning", lifespan="off", timeout_graceful_shutdown=_SECONDS_TO_FINISH
            )
            _Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        # asyncio turns off Nagle's algorithm only if the socket names its protocol.
        return socket.socket(family, kind, protocol, socket.create_server(address[:2], family=family).detach())
    except (OSError, UnicodeError) as error:
        raise CannotBeMet(f"Cannot listen on {host}, port {port}: {error}. Try another --host or --port.") from None


def _where(listener: socket.socket) -> str:
    name, port = listener.getsockname()[:2]
    host = f"[{name}]" if ":" in name else name
    warning = "" if ipaddress.ip_address(name).is_loopback else " Anyone who can reach this address can use it."
    return f"http://{host}:{port}/ until Ctrl-C.{warning}"
