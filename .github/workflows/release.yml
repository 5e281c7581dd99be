name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml

  wheels:
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist
          manylinux: "2014"
      - name: Try the wheel
        shell: bash
        run: |
          python -m venv "$RUNNER_TEMP/try"
          programs=$RUNNER_TEMP/try/bin
          [ "$RUNNER_OS" != Windows ] || programs=$RUNNER_TEMP/try/Scripts
          "$programs/pip" install dist/*.whl
          uncute=$programs/uncute
          if [ "$GITHUB_REF_TYPE" = tag ]; then
            test "$("$uncute" --version)" = "uncute ${GITHUB_REF_NAME#v}"
          fi
          cd "$RUNNER_TEMP"
          printf '#include <iostream>\nint main() { std::cout << std::endl; }\n' > try.cpp
          "$uncute" check try.cpp --fix -- -std=c++17
          test "$(grep -c endl try.cpp)" = 0
      - uses: actions/upload-artifact@v6
        with:
          name: dist-${{ matrix.runner }}
          path: dist

  source:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - uses: actions/upload-artifact@v6
        with:
          name: dist-source
          path: dist

  publish:
    if: github.ref_type == 'tag'
    needs: [test, wheels, source]
    runs-on: ubuntu-24.04
    environment: pypi
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: dist-*
          path: dist
          merge-multiple: true
      - uses: pypa/gh-action-pypi-publish@release/v1
