"""The status page's files.

They are served under a folder named for their content, so a browser keeps them for good and an
upgrade never mixes old ones with new.
"""

from importlib.resources import files

from flask import Blueprint, Response, abort

from agent.web.bodies import Body, fingerprint

_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_FOR_GOOD = "max-age=31536000, immutable"
_PRELOAD = '<link rel="modulepreload" href="static/EDITION/{}">'
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)


def page_routes() -> Blueprint:
    folder = files("agent.web") / "static"
    assets = {
        file.name: Body.of(mimetype, file.read_bytes())
        for file in folder.iterdir()
        if (mimetype := _TYPES.get(file.name.rpartition(".")[2]))
    }
    edition = fingerprint("".join(name + assets[name].tag for name in sorted(assets)).encode())
    # Unless told of every module at once, a browser spends a round trip on each level of imports.
    preloads = "\n".join(_PRELOAD.format(name) for name in sorted(assets) if name.endswith(".js"))
    html = (folder / "index.html").read_text("utf-8").replace("PRELOADS", preloads)
    index = Body.of("text/html", html.replace("EDITION", edition).encode())
    routes = Blueprint("page", __name__)

    @routes.get("/")
    def page() -> Response:
        response = index.response()
        response.headers["Content-Security-Policy"] = _POLICY
        return response

    @routes.get(f"/static/{edition}/<name>")
    def asset(name: str) -> Response:
        return assets[name].response(_FOR_GOOD) if name in assets else abort(404)

    return routes
