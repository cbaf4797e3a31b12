// The C functions that fit, and their structures.
#include <type_traits>

#include "compat/boundary.hpp"
#include "specsift/classic.h"

namespace specsift::compat {
namespace {

// The four fields of one parameter.
struct Fields {
  const double* start;
  double* value;
  double* error;
  const bool* fixed;
};

// `tail` is what the original puts after _init, _calc and _err: a suffix, an index, or both.
#define SPECSIFT_FIELDS(name, tail) \
  Fields { &p.name##_init##tail, &p.name##_calc##tail, &p.name##_err##tail, &p.fix_##name##tail }
#define SPECSIFT_PEAK_FIELDS(name, tail)                                      \
  Fields {                                                                    \
    &p.name##_init##tail[j], &p.name##_calc##tail[j], &p.name##_err##tail[j], \
        &p.fix_##name##tail[j]                                                \
  }

// In the order of the routines' parameters.
std::vector<Fields> fields_of(TSpectrumOneDimFit& p) {
  std::vector<Fields> all;
  for (int j = 0; j < p.number_of_peaks; ++j) {
    all.insert(all.end(), {SPECSIFT_PEAK_FIELDS(amp, ), SPECSIFT_PEAK_FIELDS(position, )});
  }
  all.insert(all.end(), {SPECSIFT_FIELDS(sigma, ), SPECSIFT_FIELDS(t, ), SPECSIFT_FIELDS(b, ),
                         SPECSIFT_FIELDS(s, ), SPECSIFT_FIELDS(a0, ), SPECSIFT_FIELDS(a1, ),
                         SPECSIFT_FIELDS(a2, )});
  return all;
}

std::vector<Fields> fields_of(TSpectrumTwoDimFit& p) {
  std::vector<Fields> all;
  for (int j = 0; j < p.number_of_peaks; ++j) {
    all.insert(all.end(), {SPECSIFT_PEAK_FIELDS(amp, ), SPECSIFT_PEAK_FIELDS(position, _x),
                           SPECSIFT_PEAK_FIELDS(position, _y), SPECSIFT_PEAK_FIELDS(amp, _x1),
                           SPECSIFT_PEAK_FIELDS(amp, _y1), SPECSIFT_PEAK_FIELDS(position, _x1),
                           SPECSIFT_PEAK_FIELDS(position, _y1)});
  }
  all.insert(all.end(), {SPECSIFT_FIELDS(sigma, _x), SPECSIFT_FIELDS(sigma, _y),
                         SPECSIFT_FIELDS(ro, ), SPECSIFT_FIELDS(a0, ), SPECSIFT_FIELDS(ax, ),
                         SPECSIFT_FIELDS(ay, ), SPECSIFT_FIELDS(txy, ), SPECSIFT_FIELDS(sxy, ),
                         SPECSIFT_FIELDS(tx, ), SPECSIFT_FIELDS(ty, ), SPECSIFT_FIELDS(sx, ),
                         SPECSIFT_FIELDS(sy, ), SPECSIFT_FIELDS(bx, ), SPECSIFT_FIELDS(by, )});
  return all;
}

#undef SPECSIFT_FIELDS
#undef SPECSIFT_PEAK_FIELDS

template <class T, class Structure>
char* fit_structure(T* source, Structure* p, std::initializer_list<int> sizes, bool stiefel) {
  return changed(source, source, sizes, [&](const Grid& grid) {
    constexpr bool is_matrix = std::is_pointer_v<T>;
    require(p != nullptr, "p is a null pointer");
    require(p->number_of_peaks >= 1 && p->number_of_peaks <= MAX_NUMBER_OF_PEAKS1,
            "number_of_peaks must be from 1 to ", MAX_NUMBER_OF_PEAKS1, ", not ",
            p->number_of_peaks);
    FitSettings settings{.region = {{p->xmin, p->xmax}},
                         .iterations = p->number_of_iterations,
                         .alpha = p->alpha,
                         .statistic = p->statistic_type,
                         .alpha_optim = p->alpha_optim,
                         .power = p->power,
                         .taylor = p->fit_taylor,
                         .stiefel = stiefel};
    if constexpr (is_matrix) settings.region.push_back({p->ymin, p->ymax});
    const std::vector<Fields> fields = fields_of(*p);
    FitStart start;
    for (const Fields& parameter : fields) {
      start.values.push_back(*parameter.start);
      start.fixed.push_back(*parameter.fixed);
    }

    const FitOutcome outcome = fit(grid, start, settings, Api::manual, {});
    for (std::size_t k = 0; k < fields.size(); ++k) {
      *fields[k].value = outcome.values[k];
      *fields[k].error = outcome.errors[k];
    }
    p->chi = outcome.chi;
    if constexpr (is_matrix) {
      std::ranges::copy(outcome.sizes, p->volume);
      std::ranges::copy(outcome.size_errors, p->volume_err);
    } else {
      std::ranges::copy(outcome.sizes, p->area);
      std::ranges::copy(outcome.size_errors, p->area_err);
    }
  });
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): the original's names.
// Within a namespace, a definition does not inherit the mark from its declaration.
extern "C" {

SPECSIFT_EXPORT char* Fit1Awmi(float* source, TSpectrumOneDimFit* p, int size) {
  return fit_structure(source, p, {size}, false);
}

SPECSIFT_EXPORT char* Fit1Stiefel(float* source, TSpectrumOneDimFit* p, int size) {
  return fit_structure(source, p, {size}, true);
}

SPECSIFT_EXPORT char* Fit2Awmi(float** source, TSpectrumTwoDimFit* p, int sizex, int sizey) {
  return fit_structure(source, p, {sizex, sizey}, false);
}

SPECSIFT_EXPORT char* Fit2Stiefel(float** source, TSpectrumTwoDimFit* p, int sizex, int sizey) {
  return fit_structure(source, p, {sizex, sizey}, true);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)

}  // namespace specsift::compat
