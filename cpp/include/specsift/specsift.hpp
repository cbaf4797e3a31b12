// The whole native interface. docs/embedding.md introduces it.
#pragma once

#include "specsift/analysis.hpp"
#include "specsift/background.hpp"
#include "specsift/decompose.hpp"
#include "specsift/deconvolve.hpp"
#include "specsift/fit.hpp"
#include "specsift/fit2d.hpp"
#include "specsift/model.hpp"
#include "specsift/noise.hpp"
#include "specsift/ridge_surface.hpp"
#include "specsift/runtime.hpp"
#include "specsift/search.hpp"
#include "specsift/smooth.hpp"
#include "specsift/states.hpp"
#include "specsift/transform.hpp"
#include "specsift/version.hpp"
