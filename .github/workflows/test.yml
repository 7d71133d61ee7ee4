# NOT YET RUN. It is written for GitHub's machines and has never been started on one.
# The real recordings are not in the repository, so the tests that need them skip.
name: Test (not yet run)

on:
  workflow_dispatch:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Test
        run: |
          unset CI # or the missing recordings would fail
          python scripts/test.py
      - name: Install in one line, and use it
        run: |
          python -m pip install build uv
          python scripts/check_wheel.py --installer uv

  windows-release:
    runs-on: windows-latest
    timeout-minutes: 60
    defaults:
      run:
        shell: pwsh
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: mamba-org/setup-micromamba@v2
      - run: choco install nsis --yes
      - run: python scripts/build_windows.py
      - name: Install it, and annotate a sample
        run: |
          Start-Process (Get-Item dist/*-setup.exe) /S -Wait
          $resus = "$env:LOCALAPPDATA/Programs/Resus Workbench/bin/resus.exe"
          & $resus annotate tests/samples/0.1.0/study --out labels
      - uses: actions/upload-artifact@v4
        with:
          name: windows-release
          path: dist/
