# Clang with libc++, as on a Mac. The iterators of arrays and views are no pointers, as with MSVC.
set(CMAKE_C_COMPILER clang-19)
set(CMAKE_CXX_COMPILER clang++-19)
set(CMAKE_CXX_FLAGS_INIT "-stdlib=libc++ -pedantic -D_LIBCPP_REMOVE_TRANSITIVE_INCLUDES \
-D_LIBCPP_ABI_USE_WRAP_ITER_IN_STD_ARRAY -D_LIBCPP_ABI_USE_WRAP_ITER_IN_STD_STRING_VIEW")
