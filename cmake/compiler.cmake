# The options of each family of compilers. MSVC is also true for clang-cl.
if(MSVC)
  # Unknown pragmas are only hints, and exported classes may have members of the standard library.
  add_compile_options(/utf-8 /bigobj /permissive- /EHsc /Zc:__cplusplus /wd4068 /wd4251 /wd4275)
  add_compile_definitions(_CRT_SECURE_NO_WARNINGS NOMINMAX)
  set(gnu_prefix /clang:)
else()
  # GCC takes a source that a unity build includes for a header, and warns of its unnamed namespace.
  # On ARM it also notes wherever GCC 9 passed an argument differently.
  add_compile_options(-Wall -Wextra
    "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-subobject-linkage;-Wno-psabi>")
endif()

# Sets `variable` to these options in the compiler's spelling, or to none if it has no such options.
function(gnu_options variable)
  set(options "")
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    list(TRANSFORM ARGN PREPEND "${gnu_prefix}" OUTPUT_VARIABLE options)
  endif()
  set(${variable} ${options} PARENT_SCOPE)
endfunction()

# Outside the kernels nothing is fused, so that ARM64 rounds as x86-64 does.
gnu_options(arithmetic -fno-math-errno -fno-trapping-math -ffp-contract=off)
add_compile_options(${arithmetic})

if(MINGW)
  add_compile_options(-Wa,-mbig-obj)
  # The library and the module then need no DLL of the compiler's.
  add_link_options(-static)
endif()
