// The name by which programs written for version 0.1.0 include export.h.
#pragma once

#include "specsift/export.h"
