#include <cfloat>  // With Zig's headers for macOS, it defines nothing after <cmath>.

#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>
