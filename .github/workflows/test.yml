name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    # The system that the tests are known to pass on; it has libclang 19 and 22.
    container: debian:12
    timeout-minutes: 45
    steps:
      - run: apt-get update -qq && apt-get install -qq --no-install-recommends git ca-certificates curl
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: dtolnay/rust-toolchain@stable
        with:
          components: clippy, rustfmt
      - run: ci/test

  systems:
    strategy:
      fail-fast: false
      matrix:
        include:
          - runner: windows-2025
            uncute: venv/Scripts/uncute.exe
            pip: venv/Scripts/pip
          - runner: macos-15
            uncute: venv/bin/uncute
            pip: venv/bin/pip
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: dtolnay/rust-toolchain@stable
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      # Puts cl on PATH, with its headers.
      - if: runner.os == 'Windows'
        uses: ilammy/msvc-dev-cmd@v1
      - run: python -m venv venv
      - run: ${{ matrix.pip }} install .
      - run: python ci/test-system ${{ matrix.uncute }}
