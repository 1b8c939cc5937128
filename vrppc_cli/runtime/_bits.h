/* The index of the lowest set bit of a word that is not zero. */
#ifndef VRPPC_BITS_H
#define VRPPC_BITS_H
#include <stdint.h>

#ifdef _MSC_VER
#include <intrin.h>
static inline int lowest_bit(uint64_t word) {
    unsigned long index;
    _BitScanForward64(&index, word);
    return (int)index;
}
#else
static inline int lowest_bit(uint64_t word) { return __builtin_ctzll(word); }
#endif

#endif
