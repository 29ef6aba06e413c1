# Builds the tarball on one machine, tests each of its binaries on its own system, and publishes it.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm run build:prebuild
      - run: node packaging/run.mjs --tarball forklite-*.tgz quick
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: forklite-*.tgz
          if-no-files-found: error

  test:
    name: ${{ matrix.target }} ${{ matrix.image }} on Node ${{ matrix.node }}
    needs: build
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64-glibc, runner: ubuntu-24.04, node: 20 }
          - { target: linux-x64-glibc, runner: ubuntu-24.04, node: 22 }
          - { target: linux-x64-glibc, runner: ubuntu-24.04, node: 24 }
          - { target: linux-x64-glibc, runner: ubuntu-24.04, node: 26 }
          - { target: linux-arm64-glibc, runner: ubuntu-24.04-arm, node: 24 }
          - { target: linux-x64-glibc, runner: ubuntu-24.04, node: 22, image: "almalinux:8" }
          - { target: linux-arm64-glibc, runner: ubuntu-24.04-arm, node: 22, image: "almalinux:8" }
          - { target: linux-x64-musl, runner: ubuntu-24.04, node: 24, image: "node:24-alpine" }
          - {
              target: linux-arm64-musl,
              runner: ubuntu-24.04-arm,
              node: 24,
              image: "node:24-alpine",
            }
          - { target: darwin-x64, runner: macos-15-intel, node: 24 }
          - { target: darwin-arm64, runner: macos-15, node: 24 }
          - { target: win32-x64, runner: windows-2022, node: 24 }
          - { target: win32-arm64, runner: windows-11-arm, node: 24 }
    steps:
      # Some tests compare files byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      - if: ${{ !matrix.image }}
        run: sh .github/test-tarball.sh
      # Not as the job's container: actions do not run in Alpine on arm64.
      - if: ${{ matrix.image }}
        env:
          IMAGE: ${{ matrix.image }}
        run: >-
          docker run --rm --init --volume "$PWD:/src" --workdir /src
          --volume "$(dirname "$(dirname "$(command -v node)")"):/opt/node:ro"
          "$IMAGE" sh .github/test-tarball.sh

  publish:
    if: ${{ startsWith(github.ref, 'refs/tags/v') }}
    needs: test
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    # npm knows this workflow as the package's trusted publisher, so there is no token.
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      # The name has to be the tag's, so a version that was not raised fails here.
      - run: npm publish "./forklite-${GITHUB_REF_NAME#v}.tgz" --provenance --access public
      # An alias has a version of its own, which changes only when its few lines do.
      - uses: actions/checkout@v4
      - run: |
          for folder in aliases/*/; do
            release=$(node -p "const { name, version } = require('./${folder}package.json'); name + '@' + version")
            [ -n "$(npm view "$release" version 2>/dev/null)" ] ||
              (cd "$folder" && npm publish --provenance --access public)
          done
