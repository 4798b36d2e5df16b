"""Opens listening sockets, and builds the URLs that reach them."""

import errno
import socket
import ssl
from collections.abc import Sequence

from ...core.errors import HibalisError
from ...core.settings import LOOPBACK


def listen_on(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise HibalisError(f"port {port} is already in use; choose another with --port") from None
        raise HibalisError(f"cannot listen on {host}, port {port}: {error.strerror or error}") from None


def free_port() -> int:
    with listen_on("127.0.0.1", 0) as listener:
        return listener.getsockname()[1]


def local_url(listener: socket.socket, *, secure: bool = False) -> str:
    """Return the URL at which this machine reaches the socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host) or str(host)
    return _url(host, port, secure)


def certified_url(listener: socket.socket, hosts: Sequence[str]) -> str:
    """Return the socket's URL under one of the certificate's `hosts`, since a browser warns about any other
    name.
    """
    bound_to, port = listener.getsockname()[:2]
    if bound_to in hosts:
        return _url(bound_to, port, secure=True)
    local = [host for host in hosts if host in LOOPBACK]
    reachable = local
    if bound_to not in LOOPBACK:
        reachable = [host for host in hosts if host not in local] or local
    return _url(reachable[0], port, secure=True) if reachable else local_url(listener, secure=True)


def trusting_own_server() -> ssl.SSLContext:
    """Return a TLS context that skips verification, only for connecting to this machine's own server.

    Its certificate names the public host, not the loopback address.
    """
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def _url(host: str, port: int, secure: bool) -> str:
    scheme = "https" if secure else "http"
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"
