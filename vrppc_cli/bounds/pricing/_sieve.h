/* Finds the labels that may dominate another, or complete it, sixteen at a time.
 *
 * A sieve holds a rough copy of 16 labels. Rounding to single precision keeps the order of two
 * costs or makes them equal, so no label is missed. The caller checks each one that is found.
 */
#ifndef VRPPC_SIEVE_H
#define VRPPC_SIEVE_H
#include <stdint.h>

#define SIEVE_LABELS 16

typedef struct {
    float cost[SIEVE_LABELS], owed[SIEVE_LABELS];
    uint32_t memory[SIEVE_LABELS];
    float least; /* the least cost in this and all earlier sieves */
} Sieve;

/* A label passes if its two costs are at most these, and its memory has nothing that is barred. */
typedef struct {
    float cost, owed;
    uint32_t barred;
} Mesh;

/* Goes down from sieve *at to one in which labels pass, and returns them as bits; 0 if none do. */
typedef uint32_t (*Sift)(const Sieve *sieves, int *at, const Mesh *mesh);

static uint32_t sift_portable(const Sieve *sieves, int *at, const Mesh *mesh) {
    for (; *at >= 0 && sieves[*at].least <= mesh->cost; --*at) {
        const Sieve *sieve = sieves + *at;
        uint32_t passes[SIEVE_LABELS], any = 0, bits = 0;
        for (int k = 0; k < SIEVE_LABELS; k++) {
            passes[k] = (sieve->cost[k] <= mesh->cost) & (sieve->owed[k] <= mesh->owed) &
                        ((sieve->memory[k] & mesh->barred) == 0);
            any |= passes[k];
        }
        if (any) {
            for (int k = 0; k < SIEVE_LABELS; k++) bits |= passes[k] << k;
            return bits;
        }
    }
    return 0;
}

#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>

__attribute__((target("avx2"))) static uint32_t sift_avx2(const Sieve *sieves, int *at,
                                                          const Mesh *mesh) {
    __m256 cost = _mm256_set1_ps(mesh->cost), owed = _mm256_set1_ps(mesh->owed);
    __m256i barred = _mm256_set1_epi32((int)mesh->barred), none = _mm256_setzero_si256();
    uint32_t bits = 0;
    int place = *at;
    for (; place >= 0 && sieves[place].least <= mesh->cost; place--) {
        const Sieve *sieve = sieves + place;
        for (int k = 0; k < SIEVE_LABELS; k += 8) {
            __m256i memory = _mm256_loadu_si256((const __m256i *)(sieve->memory + k));
            __m256i clear = _mm256_cmpeq_epi32(_mm256_and_si256(memory, barred), none);
            __m256 cheap =
                _mm256_and_ps(_mm256_cmp_ps(_mm256_loadu_ps(sieve->cost + k), cost, _CMP_LE_OQ),
                              _mm256_cmp_ps(_mm256_loadu_ps(sieve->owed + k), owed, _CMP_LE_OQ));
            bits |= (uint32_t)_mm256_movemask_ps(_mm256_and_ps(cheap, _mm256_castsi256_ps(clear)))
                    << k;
        }
        if (bits) break;
    }
    *at = place;
    return bits;
}

static inline Sift best_sift(void) {
    return __builtin_cpu_supports("avx2") ? sift_avx2 : sift_portable;
}
#else
static inline Sift best_sift(void) { return sift_portable; }
#endif

#endif
