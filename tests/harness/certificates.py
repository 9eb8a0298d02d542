"""A private certificate authority, made with openssl."""

import subprocess

from tests.harness.tools import tool


class Authority:
    def __init__(self, folder):
        self._folder = folder
        self.cert, self._key = self._make("ca", "-addext", "keyUsage=keyCertSign")

    def issue(self, name):
        """The certificate and the key of a client with this name, or of a server on loopback."""
        return self._make(
            *(name, "-CA", self.cert, "-CAkey", self._key),
            *("-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"),
        )

    def _make(self, name, *more):
        cert, key = self._folder / f"{name}.crt", self._folder / f"{name}.key"
        command = [tool("openssl"), "req", "-x509", "-nodes", "-days", "2", "-subj", f"/CN={name}"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
        subprocess.run(
            [*command, "-keyout", key, "-out", cert, *more], check=True, capture_output=True
        )
        return cert, key
