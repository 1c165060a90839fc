# The application of records.test.ts. Like the official image, it starts as root and keeps the server off the PATH.
FROM node:24-bookworm-slim
RUN mkdir -p /etc/postgresql-common/createcluster.d \
  && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.d/none.conf \
  && apt-get update -qq \
  && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends postgresql >/dev/null \
  && rm -rf /usr/lib/*/libLLVM* /usr/lib/*/libz3.* /usr/lib/postgresql/*/lib/bitcode /usr/local/bin/node \
    /usr/local/lib/node_modules /var/lib/apt/lists/* /var/cache/apt/*
