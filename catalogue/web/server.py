"""Listening on a socket."""

import ipaddress
import socket
import sys

from catalogue.api.methods import Api
from catalogue.errors import CannotBeMet


def serve(catalogue: Api, host: str, port: int) -> None:
    try:
        import python_multipart  # noqa: F401
        import uvicorn

        from catalogue.web.app import create_app
    except ImportError:
        raise CannotBeMet('Serving needs the web extra. In the checkout, run: pip install ".[web]"') from None
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        # asyncio turns off Nagle's algorithm only if the socket names its protocol.
        listener = socket.socket(family, kind, protocol, socket.create_server(address[:2], family=family).detach())
    except (OSError, UnicodeError) as error:
        raise CannotBeMet(f"Cannot listen on {host}, port {port}: {error}. Try another --host or --port.") from None
    with listener:
        name, port = listener.getsockname()[:2]
        reach = "" if ipaddress.ip_address(name).is_loopback else " Anyone who can reach this address can use it."
        url = f"http://{f'[{name}]' if ':' in name else name}:{port}/"
        print(f"Serving {catalogue.location} at {url} until Ctrl-C.{reach}", file=sys.stderr, flush=True)
        config = uvicorn.Config(create_app(catalogue), log_level="warning", timeout_graceful_shutdown=5)
        uvicorn.Server(config).run([listener])
