# Compiles the vector loops into the namespace of each instruction set.
include(CheckCXXSourceCompiles)

function(add_kernels level)
  file(GLOB loops CONFIGURE_DEPENDS cpp/src/kernels/loops/*.cpp)
  add_library(kernels_${level} OBJECT ${loops})
  target_include_directories(kernels_${level} PRIVATE cpp/src)
  target_compile_definitions(kernels_${level} PRIVATE SPECSIFT_LEVEL=${level})
  gnu_options(options -O3 -fopenmp-simd -ffp-contract=fast ${ARGN})
  target_compile_options(kernels_${level} PRIVATE ${options})
  target_sources(specsift_core INTERFACE $<TARGET_OBJECTS:kernels_${level}>)
endfunction()

add_kernels(baseline)

# The compiler knows its target; CMAKE_SYSTEM_PROCESSOR is wrong when a Mac builds for another.
check_cxx_source_compiles("
  #if !defined(__x86_64__) || defined(SPECSIFT_PLAIN_CPP)
  #error
  #endif
  int main() {}" SPECSIFT_X86_KERNELS)
if(SPECSIFT_X86_KERNELS)
  if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # On Windows, GCC spills wide vectors to a stack that it has not aligned for them.
    set(unaligned -Wa,-muse-unaligned-vector-move)
  endif()
  add_kernels(avx2 -mavx2 -mfma ${unaligned})
  add_kernels(avx512 -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma -mprefer-vector-width=512
    ${unaligned})
  target_compile_definitions(specsift_core PRIVATE SPECSIFT_X86_KERNELS)
endif()

# Unfused, clipping gives the same bits at every instruction set.
gnu_options(unfused -ffp-contract=off)
set_source_files_properties(cpp/src/kernels/loops/clipping.cpp cpp/src/kernels/loops/boxes.cpp
  PROPERTIES COMPILE_OPTIONS "${unfused}")
