// TSpectrumTransform and TSpectrum2Transform.
#include "compat/boundary.hpp"
#include "compat/checks.hpp"
#include "specsift/tspectrum.hpp"

// NOLINTBEGIN(readability-identifier-naming): ROOT's names.
namespace specsift::tspectrum {

using compat::logged;

Transformer::Transformer(std::initializer_list<int> sizes) {
  logged("TSpectrumTransform", [&] {
    const Extents extents = compat::checked_extents(sizes);
    compat::require_transform(extents, {});
    for (const int size : sizes) region_.push_back({size / 4, size - 1});
    sizes_ = extents;
  });
}

void Transformer::SetTransformType(int transType, int degree) {
  logged("SetTransformType", [&] {
    compat::require_transform(sizes_, {.type = transType, .degree = degree});
    type_ = transType;
    degree_ = degree;
  });
}

void Transformer::SetDirection(int direction) {
  logged("SetDirection", [&] {
    compat::require_enumerator("direction", direction, kTransformInverse);
    direction_ = direction;
  });
}

void Transformer::set_region(std::initializer_list<std::array<int, 2>> region) {
  logged("SetRegion", [&] {
    compat::require_limits(compat::limits_of(region), sizes_);
    region_ = region;
  });
}

template <class In, class Out>
void Transformer::transform(In* source, Out* dest) const {
  logged("Transform", [&] {
    require(!sizes_.empty(), "the transform has no size");
    compat::transform_arrays(source, dest, sizes_, {.type = type_, .degree = degree_}, direction_,
                             compat::Api::root);
  });
}

template <class In, class Out>
void Transformer::change_zone(In* source, Out* dest, bool enhances) const {
  logged(enhances ? "Enhance" : "FilterZonal", [&] {
    require(!sizes_.empty(), "the transform has no size");
    compat::Array data = compat::copy_in(source, sizes_, "the source");
    compat::change_zone(data.grid(), {.type = type_, .degree = degree_}, compat::limits_of(region_),
                        enhances ? enhance_ : 0, enhances ? 0 : filter_, compat::Api::root, {});
    copy_out(data, dest, "dest");
  });
}

void TSpectrumTransform::Transform(const double* source, double* destVector) const {
  transform(source, destVector);
}
void TSpectrumTransform::FilterZonal(const double* source, double* destVector) const {
  change_zone(source, destVector, false);
}
void TSpectrumTransform::Enhance(const double* source, double* destVector) const {
  change_zone(source, destVector, true);
}

void TSpectrum2Transform::Transform(ConstRows source, double** dest) const {
  transform(source, dest);
}
void TSpectrum2Transform::FilterZonal(ConstRows source, double** dest) const {
  change_zone(source, dest, false);
}
void TSpectrum2Transform::Enhance(ConstRows source, double** dest) const {
  change_zone(source, dest, true);
}

}  // namespace specsift::tspectrum
// NOLINTEND(readability-identifier-naming)
