FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/vaglio \
 && /opt/vaglio/bin/pip install --no-cache-dir --constraint constraints.txt '.[postgres,sso]'

FROM python:3.11-slim
COPY --from=build /opt/vaglio /opt/vaglio
RUN useradd --uid 10001 --create-home vaglio && install -d -o vaglio /data
USER vaglio
ENV PATH=/opt/vaglio/bin:$PATH VAGLIO_WORKSPACE=/data/workspace NUMBA_CACHE_DIR=/data/kernels
VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=15s --start-period=30s \
  CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/healthz', timeout=5)"]
ENTRYPOINT ["vaglio"]
CMD ["serve", "--host", "0.0.0.0"]
