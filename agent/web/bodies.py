"""Responses for a metered link: compressed, and not sent again while the client's copy holds."""

import gzip
import hashlib
import json
from dataclasses import dataclass
from typing import Self

from flask import Response, request


def fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def compact_json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


@dataclass(frozen=True)
class Body:
    mimetype: str
    plain: bytes
    packed: bytes
    tag: str

    @classmethod
    def of(cls, mimetype: str, content: bytes, tag: str = "") -> Self:
        """Bodies with the same `tag` are as good as each other."""
        packed = gzip.compress(content, compresslevel=6, mtime=0)
        return cls(mimetype, content, packed, tag or fingerprint(content))

    def response(self, cache_control: str = "no-cache") -> Response:
        """The answer to the request being served."""
        if request.if_none_match.contains_weak(self.tag):
            response = Response(status=304)
        elif request.accept_encodings["gzip"]:
            response = Response(self.packed, mimetype=self.mimetype)
            response.content_encoding = "gzip"
        else:
            response = Response(self.plain, mimetype=self.mimetype)
        response.set_etag(self.tag, weak=True)
        response.headers.update({"Cache-Control": cache_control, "Vary": "Accept-Encoding"})
        return response
