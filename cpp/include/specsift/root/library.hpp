// Makes ROOT's interpreter load specsift's library. A compiled program links to it as usual.
// Define SPECSIFT_IS_LOADED if you have loaded it yourself, from a folder that ROOT does not
// search.
#pragma once

#include <Rtypes.h>

#if defined(__CLING__) && !defined(SPECSIFT_IS_LOADED)
R__LOAD_LIBRARY(libspecsift)
#endif
