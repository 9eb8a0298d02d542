"""The routes."""

from flask import Flask, Response
from prometheus_client import make_wsgi_app
from werkzeug.middleware.dispatcher import DispatcherMiddleware

from agent.web.bodies import Body, compact_json
from agent.web.forest import ForestFeed
from agent.web.metrics import SiteRegistry
from agent.web.page import page_routes
from agent.web.source import StatusSource


def make_app(source: StatusSource) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.register_blueprint(page_routes())
    feed = ForestFeed(source)
    app.wsgi_app = DispatcherMiddleware(  # type: ignore[method-assign]
        app.wsgi_app, {"/metrics": make_wsgi_app(SiteRegistry(source))}
    )

    @app.get("/healthz")
    def healthz() -> Response:
        problems = source.health().problems
        text = "\n".join(problems or ["ok"]) + "\n"
        return Response(text, 503 if problems else 200, mimetype="text/plain")

    @app.get("/api/status")
    def status() -> Response:
        return Body.of("application/json", compact_json(source.snapshot().as_json())).response()

    @app.get("/api/forest")
    def forest() -> Response:
        try:
            return feed.body().response()
        except TimeoutError:
            return Response("the daemon is busy\n", 503, {"Retry-After": "5"}, "text/plain")

    @app.after_request
    def forbid_sniffing(response: Response) -> Response:
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    return app
