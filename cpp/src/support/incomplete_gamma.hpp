#pragma once

namespace specsift {

/// m − ln(1 + m) with m = x/a − 1, without cancellation at either end.
double log_excess(double x, double a);

/// ln Γ(a + 1) − (a ln a − a + ½ ln 2πa), for a ≥ 24.
double stirling_remainder(double a);

double log_gamma(double a);

/// Logarithms of the incomplete gamma functions times x⁻ᵃ eˣ, which keeps them in range.
struct ScaledGamma {
  double upper;
  double lower;
  double complete;
};

/// For a ≥ 1 and x > 0.
ScaledGamma log_scaled_gamma(double a, double x);

/// The lower one for x ≤ 0 too: ln ∫₀¹ vᵃ⁻¹ exp(x (1 − v)) dv.
double log_scaled_lower_gamma(double a, double x);

}  // namespace specsift
