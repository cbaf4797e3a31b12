name: Portability

on:
  workflow_dispatch:
  pull_request:

permissions:
  contents: read

jobs:
  cross:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {platform: windows, packages: g++-mingw-w64-x86-64-posix wine wine64}
          - {platform: arm64, packages: g++-aarch64-linux-gnu qemu-user}
          - {platform: clang, packages: clang-19 libc++-19-dev libc++abi-19-dev}
          - {platform: plain, packages: ""}
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: >
          apt-get update && apt-get install -y --no-install-recommends
          cmake make g++ libeigen3-dev doctest-dev ${{ matrix.packages }}
      - uses: actions/checkout@v4
      - run: .ci/cross ${{ matrix.platform }}
