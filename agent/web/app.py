"""The routes."""

from flask import Flask, Response, jsonify
from prometheus_client import CollectorRegistry, ProcessCollector, make_wsgi_app
from werkzeug.middleware.dispatcher import DispatcherMiddleware

from agent.web.metrics import SiteCollector
from agent.web.source import Source


def make_app(source: Source) -> Flask:
    app = Flask(__name__)
    registry = CollectorRegistry()
    registry.register(SiteCollector(source))
    ProcessCollector(registry=registry)
    app.wsgi_app = DispatcherMiddleware(  # type: ignore[method-assign]
        app.wsgi_app, {"/metrics": make_wsgi_app(registry)}
    )

    @app.get("/healthz")
    def healthz() -> Response:
        problems = source.health().problems
        text = "\n".join(problems or ["ok"]) + "\n"
        return Response(text, 503 if problems else 200, mimetype="text/plain")

    @app.get("/api/status")
    def status() -> Response:
        return jsonify(source.snapshot().as_json())

    return app
