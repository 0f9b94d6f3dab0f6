//go:build cgo

#include <stdlib.h>

/* With both headers here, the compiler holds minfeat.h to what Go exports. */
#include "_cgo_export.h"
#include "minfeat.h"

/* This is C, since a call into Go would cost more than the work. */
#ifdef _WIN32
__declspec(dllexport)
#endif
void minfeat_free_string(char *string) { free(string); }
