#include "specsift/version.hpp"

const char* specsift::version() { return SPECSIFT_VERSION; }
