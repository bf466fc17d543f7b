# An Oxigraph server with the lab example, and a job that validates it every minute.
services:
  load:
    image: oxigraph/oxigraph:0.5.9
    command: ["load", "--location", "/data", "--file", "/example/data.ttl"]
    volumes: ["store:/data", "../examples/lab:/example:ro"]

  oxigraph:
    image: oxigraph/oxigraph:0.5.9
    # Inside the container. Only the loopback port below is published.
    command: ["serve", "--location", "/data", "--bind", "0.0.0.0:7878"]
    ports: ["127.0.0.1:7878:7878"]
    volumes: ["store:/data"]
    depends_on:
      load: {condition: service_completed_successfully}

  jobs:
    build: {context: .., dockerfile: docker/Dockerfile}
    command: ["run", "/config/jobs.toml"]
    volumes: ["./jobs.toml:/config/jobs.toml:ro", "../examples/lab:/example:ro", "state:/state"]
    depends_on: [oxigraph]
    restart: unless-stopped

volumes:
  store:
  state:
