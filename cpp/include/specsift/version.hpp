#pragma once

#include "specsift/export.h"

namespace specsift {

/// That of the library that is running, such as "0.2.0".
SPECSIFT_EXPORT const char* version();

}  // namespace specsift
