#pragma once

#pragma GCC visibility push(default)
namespace specsift {

/// That of the library that is running, such as "0.1.0".
const char* version();

}  // namespace specsift
#pragma GCC visibility pop
