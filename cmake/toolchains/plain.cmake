# Standard C++ without the vector types and attributes of GCC, which is the code that MSVC compiles.
set(CMAKE_CXX_FLAGS_INIT "-DSPECSIFT_PLAIN_CPP -pedantic-errors")
