// GCC's visibility pragma does not reach the instances of function templates.
#pragma once

#define SPECSIFT_EXPORT [[gnu::visibility("default")]]
