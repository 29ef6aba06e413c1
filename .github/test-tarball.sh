#!/bin/sh
# Tests the binary that the tarball in this folder has for this system.
set -e

[ ! -f /etc/almalinux-release ] || export PATH="/opt/node/bin:$PATH"

# First, while a container still has no compiler.
node packaging/run.mjs --tarball forklite-*.tgz prebuild

if [ -f /etc/almalinux-release ]; then
  # It is here for its glibc 2.28, and its own compiler is too old for the tests' set-up.
  exit
elif [ -f /etc/alpine-release ]; then
  apk add --no-cache coreutils g++ git make procps-ng python3 sqlite util-linux
elif [ -f /etc/debian_version ]; then
  sudo apt-get update && sudo apt-get install -y sqlite3
fi

tar -xzf forklite-*.tgz --strip-components=1 package/prebuilds
PREBUILDS_ONLY=1 npm test
