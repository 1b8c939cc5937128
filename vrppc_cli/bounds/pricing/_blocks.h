/* Finds the labels that may dominate another, or complete it, sixteen at a time.
 *
 * A block holds a rough copy of 16 labels. Rounding to single precision keeps the order of two
 * numbers or makes them equal, so no label is missed. The caller checks each one that is found.
 */
#ifndef VRPPC_BLOCKS_H
#define VRPPC_BLOCKS_H
#include <stddef.h>
#include <stdint.h>

#define BLOCK_LABELS 16
#define MOST_USES 8 /* the limits on a route, its clock, and the load */

typedef struct {
    float cost[BLOCK_LABELS], charged[BLOCK_LABELS];
    uint32_t memory[BLOCK_LABELS];
    float least; /* the least cost in this and all earlier blocks */
} LabelBlock;

/* A label passes if its two costs and its `uses` of resources are at most these, and its memory has
 * nothing that is barred. `used` has the labels' uses: for each block, 16 of each resource. */
typedef struct {
    float cost, charged;
    uint32_t barred;
    int uses;
    const float *used;
    float most[MOST_USES];
} Filter;

/* Goes down from block *at to one in which labels pass, and returns them as bits; 0 if none do. */
typedef uint32_t (*BlockSearch)(const LabelBlock *blocks, int *at, const Filter *filter);

static uint32_t search_portable(const LabelBlock *blocks, int *at, const Filter *filter) {
    for (; *at >= 0 && blocks[*at].least <= filter->cost; --*at) {
        const LabelBlock *block = blocks + *at;
        uint32_t passes[BLOCK_LABELS], any = 0, bits = 0;
        for (int k = 0; k < BLOCK_LABELS; k++)
            passes[k] = (block->cost[k] <= filter->cost) & (block->charged[k] <= filter->charged) &
                        ((block->memory[k] & filter->barred) == 0);
        for (int use = 0; use < filter->uses; use++) {
            const float *used = filter->used + ((size_t)*at * filter->uses + use) * BLOCK_LABELS;
            for (int k = 0; k < BLOCK_LABELS; k++) passes[k] &= used[k] <= filter->most[use];
        }
        for (int k = 0; k < BLOCK_LABELS; k++) any |= passes[k];
        if (any) {
            for (int k = 0; k < BLOCK_LABELS; k++) bits |= passes[k] << k;
            return bits;
        }
    }
    return 0;
}

#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>

__attribute__((target("avx2"))) static uint32_t search_avx2(const LabelBlock *blocks, int *at,
                                                          const Filter *filter) {
    __m256 cost = _mm256_set1_ps(filter->cost), charged = _mm256_set1_ps(filter->charged);
    __m256i barred = _mm256_set1_epi32((int)filter->barred), none = _mm256_setzero_si256();
    uint32_t bits = 0;
    int place = *at;
    for (; place >= 0 && blocks[place].least <= filter->cost; place--) {
        const LabelBlock *block = blocks + place;
        for (int k = 0; k < BLOCK_LABELS; k += 8) {
            __m256i memory = _mm256_loadu_si256((const __m256i *)(block->memory + k));
            __m256i clear = _mm256_cmpeq_epi32(_mm256_and_si256(memory, barred), none);
            __m256 cheap =
                _mm256_and_ps(_mm256_cmp_ps(_mm256_loadu_ps(block->cost + k), cost, _CMP_LE_OQ),
                              _mm256_cmp_ps(_mm256_loadu_ps(block->charged + k), charged, _CMP_LE_OQ));
            bits |= (uint32_t)_mm256_movemask_ps(_mm256_and_ps(cheap, _mm256_castsi256_ps(clear)))
                    << k;
        }
        for (int use = 0; bits && use < filter->uses; use++) {
            const float *used = filter->used + ((size_t)place * filter->uses + use) * BLOCK_LABELS;
            __m256 most = _mm256_set1_ps(filter->most[use]);
            bits &= _mm256_movemask_ps(_mm256_cmp_ps(_mm256_loadu_ps(used), most, _CMP_LE_OQ)) |
                    _mm256_movemask_ps(_mm256_cmp_ps(_mm256_loadu_ps(used + 8), most, _CMP_LE_OQ)) << 8;
        }
        if (bits) break;
    }
    *at = place;
    return bits;
}

static inline BlockSearch best_search(void) {
    return __builtin_cpu_supports("avx2") ? search_avx2 : search_portable;
}
#else
static inline BlockSearch best_search(void) { return search_portable; }
#endif

#endif
