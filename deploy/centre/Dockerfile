# From the repository's root: docker build -f deploy/centre/Dockerfile -t rootward .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv --without-pip /opt/rootward \
    && python -m pip --python /opt/rootward/bin/python install --no-cache-dir --prefer-binary /source

FROM python:3.11-slim
RUN useradd --uid 9464 --user-group --no-create-home --shell /usr/sbin/nologin rootward \
    && install -d -m 750 -o rootward -g rootward /var/lib/rootward
COPY --from=build /opt/rootward /opt/rootward
ENV PATH=/opt/rootward/bin:$PATH
USER 9464:9464
VOLUME /var/lib/rootward
HEALTHCHECK --start-period=1m \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:9464/healthz')"]
ENTRYPOINT ["rootward"]
CMD ["run"]
