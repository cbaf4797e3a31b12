// Which instruction sets the processor and the operating system support.
#pragma once

namespace specsift {

/// With fused multiply-adds.
bool has_avx2();
bool has_avx512();

}  // namespace specsift
