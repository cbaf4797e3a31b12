# macOS on ARM64 from any system, by the Clang and the headers of `pip install ziglang`.
set(CMAKE_SYSTEM_NAME Darwin)
set(CMAKE_SYSTEM_PROCESSOR arm64)
set(CMAKE_C_COMPILER python-zig cc -target aarch64-macos)
set(CMAKE_CXX_COMPILER python-zig c++ -target aarch64-macos)
set(CMAKE_CXX_FLAGS_INIT -g0)
# It has no tool to rename an installed library, and nothing is installed.
set(CMAKE_INSTALL_NAME_TOOL true CACHE FILEPATH "")
set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)
