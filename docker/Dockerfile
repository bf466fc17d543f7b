FROM python:3.12-slim

COPY pyproject.toml README.md LICENSE /source/
COPY sparqlshacl /source/sparqlshacl
RUN pip install --no-cache-dir "/source[solver]" tzdata \
    && useradd --uid 10001 --create-home validator \
    && install -d -o validator /state

USER 10001
WORKDIR /state
ENTRYPOINT ["sparqlshacl"]
CMD ["--help"]
