// Rust's standard library asks Windows for random bytes through this library, which Wine 8 does not have.
// This one hands the call to the older function that does the same.

#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) {
    return RtlGenRandom(bytes, (ULONG)count);
}
