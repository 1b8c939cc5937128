/* Finds the labels that may dominate another, or complete it, sixteen at a time.
 *
 * A block holds a rough copy of 16 labels, their *sketches*. Before each 16 blocks stands a summary:
 * a block whose sketch k has the least of each entry in block k, and no marks, so it passes whenever
 * one of those does. Rounding to single precision keeps the order of two numbers or makes them equal,
 * so no label is missed unless the filter counts marks. Where a miss would matter, the caller then
 * allows for the rounding. The caller checks each label that is found.
 */
#ifndef VRPPC_BLOCKS_H
#define VRPPC_BLOCKS_H
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "runtime/_bits.h"

#define BLOCK_LABELS 16
#define MOST_USES 9 /* the limits on a route, its clock, the load, and the wages to come */

typedef struct {
    float cost;
    uint64_t marks; /* see `Counters` */
    uint16_t memory;
    float used[MOST_USES];
} Sketch;

/* A label passes if its cost and its `uses` of resources are at most those of `most`, and it
 * remembers nothing else. The marks that it shares with `most` add their weight to its cost, up to
 * 255 times the `unit`. `weights` is (2, 8, 16): for the low and the high half of each byte of the
 * marks, the weight of each value. */
typedef struct {
    Sketch most;
    const uint8_t *weights;
    float unit;
    int uses;
} Filter;

/* The uses follow it, 16 of each resource. */
typedef struct {
    float cost[BLOCK_LABELS];
    uint8_t marks[8][BLOCK_LABELS];
    uint16_t memory[BLOCK_LABELS];
    float least[8]; /* the first, in a summary: the least cost under this and all earlier ones */
} Block;

static inline size_t block_bytes(int uses) {
    return sizeof(Block) + (size_t)uses * BLOCK_LABELS * sizeof(float);
}

/* Where block `number` stands among the blocks and their summaries. */
static inline size_t block_place(int number) { return (size_t)number + number / BLOCK_LABELS + 1; }

static inline void lower_sketch(Block *block, int k, const Sketch *sketch, int uses, int first) {
    float *used = (float *)(block + 1) + k;
    if (first || sketch->cost < block->cost[k]) block->cost[k] = sketch->cost;
    block->memory[k] = first ? sketch->memory : block->memory[k] & sketch->memory;
    for (int use = 0; use < uses; use++, used += BLOCK_LABELS)
        *used = first || sketch->used[use] < *used ? sketch->used[use] : *used;
}

static inline void clear_block(Block *block, size_t bytes) {
    memset(block, 0, bytes);
    for (int k = 0; k < BLOCK_LABELS; k++) block->cost[k] = NAN; /* it passes no filter */
}

/* Append label `index`. There must be room up to and including its block. */
static inline void add_sketch(char *blocks, int index, const Sketch *sketch, int uses) {
    size_t bytes = block_bytes(uses), span = (BLOCK_LABELS + 1) * bytes;
    int number = index / BLOCK_LABELS, slot = index % BLOCK_LABELS;
    Block *block = (Block *)(blocks + block_place(number) * bytes);
    Block *summary = (Block *)(blocks + number / BLOCK_LABELS * span);
    if (slot == 0) clear_block(block, bytes);
    if (slot == 0 && number % BLOCK_LABELS == 0) {
        clear_block(summary, bytes);
        summary->least[0] = index ? ((Block *)((char *)summary - span))->least[0] : INFINITY;
    }
    lower_sketch(block, slot, sketch, uses, 1);
    for (int part = 0; part < 8; part++) block->marks[part][slot] = (uint8_t)(sketch->marks >> 8 * part);
    lower_sketch(summary, number % BLOCK_LABELS, sketch, uses, slot == 0);
    if (sketch->cost < summary->least[0]) summary->least[0] = sketch->cost;
}

/* A search from the last block to the first. It begins with all of them `below`. */
typedef struct {
    int at;           /* the block whose labels were returned last */
    uint32_t waiting; /* the earlier blocks under its summary that have passed */
    int below;        /* the blocks whose summaries are still to be looked at */
    int looked;       /* a count of blocks and summaries */
} Cursor;

/* Goes on to a block in which labels pass, and returns them as bits; 0 if there is none. */
typedef uint32_t (*BlockSearch)(const char *blocks, Cursor *cursor, const Filter *filter);

/* The body of a `BlockSearch`, where `PASSING` gives the bits of the sketches in `block` that pass,
 * and counts their marks if `marked`. */
#define SEARCH_BLOCKS(PASSING)                                                           \
    size_t bytes = block_bytes(filter->uses);                                            \
    Cursor c = *cursor;                                                                  \
    uint32_t bits = 0;                                                                   \
    const Block *block;                                                                  \
    while (!bits && (c.waiting || c.below)) {                                            \
        if (c.waiting) {                                                                 \
            int k = highest_bit(c.waiting);                                              \
            c.waiting ^= 1u << k, c.at = c.below + k;                                    \
            block = (const Block *)(blocks + block_place(c.at) * bytes);                 \
            const int marked = filter->most.marks != 0;                                  \
            bits = PASSING;                                                              \
        } else {                                                                         \
            int count = (c.below - 1) % BLOCK_LABELS + 1;                                \
            const int marked = 0;                                                        \
            c.below -= count;                                                            \
            block = (const Block *)(blocks + (block_place(c.below) - 1) * bytes);        \
            if (block->least[0] > filter->most.cost) c.below = 0;                        \
            else c.waiting = PASSING & ((1u << count) - 1);                              \
        }                                                                                \
        c.looked++;                                                                      \
    }                                                                                    \
    *cursor = c;                                                                         \
    return bits

static inline int weight_portable(const Block *block, int k, const Filter *filter) {
    int sum = 0;
    for (int part = 0; part < 8; part++) {
        int shared = block->marks[part][k] & (uint8_t)(filter->most.marks >> 8 * part);
        sum += filter->weights[16 * part + (shared & 15)] + filter->weights[128 + 16 * part + (shared >> 4)];
    }
    return sum < 255 ? sum : 255;
}

static inline uint32_t passing_portable(const Block *block, const Filter *filter, int marked) {
    const Sketch *most = &filter->most;
    const float *used = (const float *)(block + 1);
    uint32_t passes[BLOCK_LABELS], any = 0, bits = 0;
    for (int k = 0; k < BLOCK_LABELS; k++)
        passes[k] = (block->cost[k] <= most->cost) & ((block->memory[k] & ~most->memory) == 0);
    for (int use = 0; use < filter->uses; use++, used += BLOCK_LABELS)
        for (int k = 0; k < BLOCK_LABELS; k++) passes[k] &= used[k] <= most->used[use];
    for (int k = 0; k < BLOCK_LABELS; k++) any |= passes[k];
    for (int k = 0; any && k < BLOCK_LABELS; k++) bits |= passes[k] << k;
    for (uint32_t left = marked ? bits : 0; left; left &= left - 1) {
        int k = lowest_bit(left);
        float cost = block->cost[k] + filter->unit * weight_portable(block, k, filter);
        bits ^= (uint32_t) !(cost <= most->cost) << k;
    }
    return bits;
}

static uint32_t search_portable(const char *blocks, Cursor *cursor, const Filter *filter) {
    SEARCH_BLOCKS(passing_portable(block, filter, marked));
}

#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>
#define AVX2 __attribute__((target("avx2")))

AVX2 static inline __m256 with_excess(__m256 cost, float unit, __m128i excess) {
    __m256 count = _mm256_cvtepi32_ps(_mm256_cvtepu8_epi32(excess));
    return _mm256_add_ps(cost, _mm256_mul_ps(_mm256_set1_ps(unit), count));
}

AVX2 static inline uint32_t at_most_avx2(__m256 low, __m256 high, float most) {
    return _mm256_movemask_ps(_mm256_cmp_ps(low, _mm256_set1_ps(most), _CMP_LE_OQ)) |
           _mm256_movemask_ps(_mm256_cmp_ps(high, _mm256_set1_ps(most), _CMP_LE_OQ)) << 8;
}

/* `own[k]` has the bytes 2k and 2k + 1 of the filter's marks, each 16 times. */
AVX2 static inline uint32_t passing_avx2(const Block *block, const Filter *filter,
                                         const __m256i *own, int marked) {
    const float *used = (const float *)(block + 1);
    __m256 low = _mm256_loadu_ps(block->cost), high = _mm256_loadu_ps(block->cost + 8);
    __m256i others = _mm256_andnot_si256(_mm256_set1_epi16((short)filter->most.memory),
                                         _mm256_loadu_si256((const __m256i *)block->memory));
    __m256i clear = _mm256_cmpeq_epi16(others, _mm256_setzero_si256());
    uint32_t bits = _mm_movemask_epi8(
        _mm_packs_epi16(_mm256_castsi256_si128(clear), _mm256_extracti128_si256(clear, 1)));
    if (marked) {
        const __m256i *weights = (const __m256i *)filter->weights;
        __m256i sum = _mm256_setzero_si256(), half = _mm256_set1_epi8(15);
        for (int k = 0; k < 4; k++) {
            __m256i shared = _mm256_and_si256(_mm256_loadu_si256((const __m256i *)block->marks + k), own[k]);
            __m256i lower = _mm256_and_si256(shared, half);
            __m256i upper = _mm256_and_si256(_mm256_srli_epi16(shared, 4), half);
            lower = _mm256_shuffle_epi8(_mm256_loadu_si256(weights + k), lower);
            upper = _mm256_shuffle_epi8(_mm256_loadu_si256(weights + 4 + k), upper);
            sum = _mm256_adds_epu8(sum, _mm256_adds_epu8(lower, upper));
        }
        __m128i excess = _mm_adds_epu8(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
        low = with_excess(low, filter->unit, excess);
        high = with_excess(high, filter->unit, _mm_srli_si128(excess, 8));
    }
    bits &= at_most_avx2(low, high, filter->most.cost);
    for (int use = 0; use < filter->uses; use++, used += BLOCK_LABELS)
        bits &= at_most_avx2(_mm256_loadu_ps(used), _mm256_loadu_ps(used + 8), filter->most.used[use]);
    return bits;
}

AVX2 static uint32_t search_avx2(const char *blocks, Cursor *cursor, const Filter *filter) {
    __m256i all = _mm256_set1_epi64x((long long)filter->most.marks), own[4];
    __m256i pair = _mm256_set_epi64x(0x0101010101010101, 0x0101010101010101, 0, 0);
    for (int k = 0; k < 4; k++)
        own[k] = _mm256_shuffle_epi8(all, _mm256_add_epi8(pair, _mm256_set1_epi8((char)(2 * k))));
    SEARCH_BLOCKS(passing_avx2(block, filter, own, marked));
}

static inline BlockSearch best_search(void) {
    return __builtin_cpu_supports("avx2") ? search_avx2 : search_portable;
}
#else
static inline BlockSearch best_search(void) { return search_portable; }
#endif

#endif
