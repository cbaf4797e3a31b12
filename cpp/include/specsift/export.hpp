// The visibility of a namespace does not reach the instances of its function templates.
#pragma once

#define SPECSIFT_EXPORT [[gnu::visibility("default")]]
