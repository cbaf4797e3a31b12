// Makes ROOT's interpreter load specsift's library. A compiled program links to it as usual.
#pragma once

#include <Rtypes.h>

#ifdef __CLING__
R__LOAD_LIBRARY(libspecsift)
#endif
