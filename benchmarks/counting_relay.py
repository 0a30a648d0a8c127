"""A relay on this machine that counts the bytes between clients and a server."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

HOST = "127.0.0.1"


@dataclass
class Traffic:
    """Clients connect to `port`. The lists hold the size of each chunk that has passed."""

    port: int
    sent: list[int] = field(default_factory=list)
    returned: list[int] = field(default_factory=list)


@contextmanager
def relay_to(port: int) -> Iterator[Traffic]:
    with socket.create_server((HOST, 0)) as listener:
        traffic = Traffic(listener.getsockname()[1])
        threading.Thread(target=_accept, args=(listener, port, traffic), daemon=True).start()
        yield traffic


def _accept(listener: socket.socket, port: int, traffic: Traffic) -> None:
    with suppress(OSError):  # the listener is closed
        while True:
            client, server = listener.accept()[0], socket.create_connection((HOST, port))
            for source, target, sizes in ((client, server, traffic.sent), (server, client, traffic.returned)):
                target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=_pass_on, args=(source, target, sizes), daemon=True).start()


def _pass_on(source: socket.socket, target: socket.socket, sizes: list[int]) -> None:
    with suppress(OSError):  # either side has hung up
        while chunk := source.recv(2**20):
            sizes.append(len(chunk))
            target.sendall(chunk)
        target.shutdown(socket.SHUT_WR)
