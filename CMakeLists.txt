cmake_minimum_required(VERSION 3.20)
file(STRINGS python/specsift/_config.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(specsift VERSION ${version} LANGUAGES CXX)

option(SPECSIFT_PYTHON "Build the Python module specsift._core" OFF)
option(SPECSIFT_TESTS "Build the C++ tests, which need doctest" OFF)
option(SPECSIFT_UNITY "Compile each folder as one unit, which is about twice as quick" ON)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
# GCC takes a source that a unity build includes for a header, and warns of its unnamed namespace.
add_compile_options(-Wall -Wextra -fno-math-errno -fno-trapping-math
  $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
if(SPECSIFT_PYTHON)
  set(CMAKE_INSTALL_LIBDIR specsift/lib)
  set(CMAKE_INSTALL_INCLUDEDIR specsift/include)
endif()
include(GNUInstallDirs)

# The Python build brings Eigen as the package cmeel-eigen; a plain build finds the system's.
set(eigen_hints ${CMAKE_PREFIX_PATH})
list(TRANSFORM eigen_hints APPEND /cmeel.prefix)
find_package(Eigen3 CONFIG REQUIRED HINTS ${eigen_hints})
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/src/*.cpp)
list(FILTER sources EXCLUDE REGEX /kernels/loops/)
# Compiled once, for the shared library and for the Python module, which also needs inner parts.
add_library(specsift_core OBJECT ${sources})
target_include_directories(specsift_core PUBLIC cpp/include cpp/src)
target_link_libraries(specsift_core PRIVATE Eigen3::Eigen PUBLIC Threads::Threads)
set_target_properties(specsift_core PROPERTIES UNITY_BUILD ${SPECSIFT_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME family)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${family})
endforeach()

set_source_files_properties(cpp/src/support/version.cpp
  PROPERTIES COMPILE_DEFINITIONS SPECSIFT_VERSION="${PROJECT_VERSION}")

# Compiles the vector loops into the namespace of one instruction set.
function(add_kernels level)
  file(GLOB loops CONFIGURE_DEPENDS cpp/src/kernels/loops/*.cpp)
  add_library(kernels_${level} OBJECT ${loops})
  target_include_directories(kernels_${level} PRIVATE cpp/src)
  target_compile_definitions(kernels_${level} PRIVATE SPECSIFT_LEVEL=${level})
  target_compile_options(kernels_${level} PRIVATE
    -O3 -fopenmp-simd -ffp-contract=fast ${ARGN})
  target_sources(specsift_core INTERFACE $<TARGET_OBJECTS:kernels_${level}>)
endfunction()

add_kernels(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernels(avx2 -mavx2 -mfma)
  add_kernels(avx512 -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma -mprefer-vector-width=512)
  target_compile_definitions(specsift_core PRIVATE SPECSIFT_X86_KERNELS)
endif()
# Unfused, clipping gives the same bits at every instruction set.
set_source_files_properties(cpp/src/kernels/loops/clipping.cpp cpp/src/kernels/loops/boxes.cpp
  PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

add_library(specsift SHARED)
add_library(specsift::specsift ALIAS specsift)
target_link_libraries(specsift PRIVATE specsift_core)
target_compile_features(specsift INTERFACE cxx_std_20)
target_include_directories(specsift INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
if(NOT APPLE)
  target_link_options(specsift PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
endif()
# A wheel cannot hold the links of a versioned library.
if(NOT SPECSIFT_PYTHON)
  set_target_properties(specsift PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
endif()
include(cmake/install.cmake)

if(SPECSIFT_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()

if(SPECSIFT_PYTHON)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  target_link_libraries(_core PRIVATE specsift_core)
  # The bindings only convert; as one lightly optimised unit they parse pybind11 once.
  target_compile_options(_core PRIVATE $<IF:$<CONFIG:Debug>,-O0,-O1>)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  install(TARGETS _core DESTINATION specsift)
endif()
