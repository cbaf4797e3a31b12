#include <cfloat>  // doctest 2.4.9 uses it without including it.

#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>
