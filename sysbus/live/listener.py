"""Listening TCP sockets."""

import socket

from sysbus.live.interfaces import not_listening


def listen(host: str, port: int) -> socket.socket:
    """Port 0 picks a free one. Raises InterfaceError."""
    try:
        # IPv4 first: python-can's socketcand client knows nothing else, and `localhost` can mean both.
        family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM), key=lambda a: a[0])
        return socket.create_server(address[:2], family=family, backlog=64)
    except (OSError, UnicodeError) as error:
        raise not_listening(host, port, error) from None


def address_of(listener: socket.socket) -> str:
    return host_and_port(listener.getsockname())


def host_and_port(address: tuple[str, int]) -> str:
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
