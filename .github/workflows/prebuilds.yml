# Builds a binary for each platform, runs the main job on it, and packs them all into one tarball.
name: Prebuilds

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
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        # A binary needs the glibc that it was built on. AlmaLinux 8 has 2.28, as Node requires.
        include:
          - { target: linux-x64-glibc, runner: ubuntu-24.04, image: "almalinux:8" }
          - { target: linux-arm64-glibc, runner: ubuntu-24.04-arm, image: "almalinux:8" }
          - { target: linux-x64-musl, runner: ubuntu-24.04, image: "node:22-alpine3.20" }
          - { target: linux-arm64-musl, runner: ubuntu-24.04-arm, image: "node:22-alpine3.20" }
          - { target: darwin-x64, runner: macos-15-intel }
          - { target: darwin-arm64, runner: macos-15 }
          - { target: win32-x64, runner: windows-2022 }
          - { target: win32-arm64, runner: windows-11-arm }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - if: ${{ !matrix.image }}
        run: sh .github/prebuild.sh
      # Not as the job's container: actions do not run in Alpine on arm64.
      - if: ${{ matrix.image }}
        env:
          IMAGE: ${{ matrix.image }}
        run: >-
          docker run --rm --volume "$PWD:/src" --workdir /src
          --volume "$(dirname "$(dirname "$(command -v node)")"):/opt/node:ro"
          "$IMAGE" sh .github/prebuild.sh
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.target }}
          path: prebuilds
          if-no-files-found: error

  # The suite needs Linux: it forks, and reads /proc.
  suite:
    needs: build
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, node: 20 }
          - { runner: ubuntu-24.04, node: 22 }
          - { runner: ubuntu-24.04, node: 24 }
          - { runner: ubuntu-24.04, node: 26 }
          - { runner: ubuntu-24.04-arm, node: 24 }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-linux-*-glibc
          path: prebuilds
          merge-multiple: true
      - run: sudo apt-get update && sudo apt-get install -y sqlite3
      - run: npm test
        env:
          # Or the tests would load the addon that `npm test` builds.
          PREBUILDS_ONLY: "1"

  pack:
    needs: [build, suite]
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-*
          path: prebuilds
          merge-multiple: true
      - run: node scripts/setup.mjs library && npm pack
      - run: node packaging/run.mjs --tarball forklite-*.tgz quick
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: forklite-*.tgz
          if-no-files-found: error
