/* The library's version, and the mark on what it exports. */
#ifndef CANBOUND_VERSION_H
#define CANBOUND_VERSION_H

#ifdef __cplusplus
#define CB_LINKAGE extern "C"
#else
#define CB_LINKAGE
#endif

#if defined(_WIN32)
#define CB_API CB_LINKAGE __declspec(dllexport)
#elif defined(__GNUC__)
#define CB_API CB_LINKAGE __attribute__((visibility("default")))
#else
#define CB_API CB_LINKAGE
#endif

/* "MAJOR.MINOR.PATCH" of the library that is linked. The string is static. */
CB_API const char *cb_version(void);

#endif
