name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # A newer clippy has new lints, so the toolchain moves when we choose.
      - run: rustup toolchain install 1.95.0 --profile default --no-self-update
      - run: bash .ci/run
        shell: bash
        env:
          RUSTUP_TOOLCHAIN: 1.95.0
