/* The index of the lowest or highest set bit of a word that is not zero, and a hint for the cache. */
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
static inline int highest_bit(uint32_t word) {
    unsigned long index;
    _BitScanReverse(&index, word);
    return (int)index;
}
static inline void prefetch(const void *address) { (void)address; }
#else
static inline int lowest_bit(uint64_t word) { return __builtin_ctzll(word); }
static inline int highest_bit(uint32_t word) { return 31 - __builtin_clz(word); }
static inline void prefetch(const void *address) { __builtin_prefetch(address); }
#endif

#endif
