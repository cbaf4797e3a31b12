/* Marks what the shared library exports. Windows needs no mark where a function is imported. */
#ifndef SPECSIFT_EXPORT_H
#define SPECSIFT_EXPORT_H

#if defined(_WIN32) && defined(SPECSIFT_BUILDING)
#define SPECSIFT_EXPORT __declspec(dllexport)
#elif !defined(_WIN32) && defined(__GNUC__)
#define SPECSIFT_EXPORT __attribute__((visibility("default")))
#else
#define SPECSIFT_EXPORT
#endif

#endif
