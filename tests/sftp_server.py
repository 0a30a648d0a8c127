"""A read-only SFTP server on loopback, for the tests of pulling."""

import contextlib
import socket
import threading
from pathlib import Path

import paramiko


class Files(paramiko.SFTPServerInterface):
    def stat(self, path):
        return paramiko.SFTPAttributes.from_stat(Path(path).stat(), Path(path).name)

    def list_folder(self, path):
        return [self.stat(child) for child in Path(path).iterdir()]

    def open(self, path, flags, attr):
        handle = paramiko.SFTPHandle()
        handle.readfile = Path(path).open("rb")  # noqa: SIM115  the handle closes it
        return handle


class Login(paramiko.ServerInterface):
    def __init__(self, password):
        self.password = password

    def check_auth_password(self, username, password):
        return paramiko.AUTH_SUCCESSFUL if password == self.password else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, chanid):
        return paramiko.OPEN_SUCCEEDED


@contextlib.contextmanager
def sftp_server(password):
    """Yields the port."""
    key = paramiko.ECDSAKey.generate()

    def serve():
        with contextlib.suppress(OSError):
            while True:
                transport = paramiko.Transport(listener.accept()[0])
                transport.add_server_key(key)
                transport.set_subsystem_handler("sftp", paramiko.SFTPServer, Files)
                transport.start_server(server=Login(password))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1]
