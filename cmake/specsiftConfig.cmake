# find_package(specsift) defines the shared library specsift::specsift.
include("${CMAKE_CURRENT_LIST_DIR}/specsiftTargets.cmake")
