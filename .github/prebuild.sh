#!/bin/sh
# Builds this platform's prebuild, then installs it from a tarball and runs the main job.
set -e

# The Linux images come without a compiler.
if [ -f /etc/alpine-release ]; then
  apk add --no-cache g++ make python3
  export npm_config_nodedir=/usr/local
elif [ -f /etc/almalinux-release ]; then
  # The toolset links in whatever the system's old libstdc++ lacks.
  dnf install -y gcc-toolset-13-gcc-c++ make python3.12
  export PATH="/opt/rh/gcc-toolset-13/root/usr/bin:/opt/node/bin:$PATH"
  export npm_config_nodedir=/opt/node NODE_GYP_FORCE_PYTHON=/usr/bin/python3.12
fi

JOBS=max npm run build:prebuild -- --target "$(node -p process.versions.node)"
npm pack
node packaging/run.mjs --tarball forklite-*.tgz prebuild
