/* The index of the lowest or highest set bit of a word that is not zero, the number of set bits,
 * and a hint for the cache. */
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

static inline int count_bits(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555u;
    word = (word & 0x3333333333333333u) + (word >> 2 & 0x3333333333333333u);
    return (int)(((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
}

#endif
