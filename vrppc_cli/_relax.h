/* The innermost loop of q-route pricing, once for each instruction set.
 *
 * A tile is 8 customers. For each listed predecessor i the loop offers its label to all 8 at once:
 * the best label, or the second best to the one customer that the best came from. Each customer
 * keeps its two cheapest offers and the predecessor of the cheaper. Every path does the same
 * additions and comparisons in the same order, so all give the same bits.
 */
#ifndef VRPPC_RELAX_H
#define VRPPC_RELAX_H

#define TILE 8

/* Positions are held as doubles so that one kind of register serves throughout. */
typedef struct { double first, second, origin, position; } Offer;
typedef struct { double first[TILE], second[TILE], origin[TILE]; } Tile;

/* arcs[TILE * i + lane] is the cost from position i to position `base + lane`. */
typedef void (*Relax)(Tile *tile, double base, const double *arcs, const Offer *offers,
                      const int *predecessors, int count);

static void relax_portable(Tile *tile, double base, const double *arcs, const Offer *offers,
                           const int *predecessors, int count) {
    Tile t = *tile;
    double lanes[TILE];
    for (int lane = 0; lane < TILE; lane++) lanes[lane] = base + lane;
    for (int k = 0; k < count; k++) {
        const Offer offer = offers[predecessors[k]];
        const double *arc = arcs + TILE * (size_t)predecessors[k];
        for (int lane = 0; lane < TILE; lane++) {
            double cost = (lanes[lane] == offer.origin ? offer.second : offer.first) + arc[lane];
            double loser = cost > t.first[lane] ? cost : t.first[lane];
            t.second[lane] = loser < t.second[lane] ? loser : t.second[lane];
            t.origin[lane] = cost < t.first[lane] ? offer.position : t.origin[lane];
            t.first[lane] = cost < t.first[lane] ? cost : t.first[lane];
        }
    }
    *tile = t;
}

#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>

__attribute__((target("avx2")))
static void relax_avx2(Tile *tile, double base, const double *arcs, const Offer *offers,
                       const int *predecessors, int count) {
    __m256d first[2], second[2], origin[2], lanes[2];
    for (int h = 0; h < 2; h++) {
        first[h] = _mm256_loadu_pd(tile->first + 4 * h);
        second[h] = _mm256_loadu_pd(tile->second + 4 * h);
        origin[h] = _mm256_loadu_pd(tile->origin + 4 * h);
        lanes[h] = _mm256_add_pd(_mm256_set1_pd(base + 4 * h), _mm256_setr_pd(0, 1, 2, 3));
    }
    for (int k = 0; k < count; k++) {
        const Offer *offer = offers + predecessors[k];
        const double *arc = arcs + TILE * (size_t)predecessors[k];
        for (int h = 0; h < 2; h++) {
            __m256d back = _mm256_cmp_pd(lanes[h], _mm256_set1_pd(offer->origin), _CMP_EQ_OQ);
            __m256d label = _mm256_blendv_pd(_mm256_set1_pd(offer->first),
                                             _mm256_set1_pd(offer->second), back);
            __m256d cost = _mm256_add_pd(label, _mm256_loadu_pd(arc + 4 * h));
            __m256d wins = _mm256_cmp_pd(cost, first[h], _CMP_LT_OQ);
            second[h] = _mm256_min_pd(_mm256_max_pd(cost, first[h]), second[h]);
            origin[h] = _mm256_blendv_pd(origin[h], _mm256_set1_pd(offer->position), wins);
            first[h] = _mm256_min_pd(cost, first[h]);
        }
    }
    for (int h = 0; h < 2; h++) {
        _mm256_storeu_pd(tile->first + 4 * h, first[h]);
        _mm256_storeu_pd(tile->second + 4 * h, second[h]);
        _mm256_storeu_pd(tile->origin + 4 * h, origin[h]);
    }
}

__attribute__((target("avx512f")))
static void relax_avx512(Tile *tile, double base, const double *arcs, const Offer *offers,
                         const int *predecessors, int count) {
    __m512d first = _mm512_loadu_pd(tile->first), second = _mm512_loadu_pd(tile->second);
    __m512d origin = _mm512_loadu_pd(tile->origin);
    __m512d lanes = _mm512_add_pd(_mm512_set1_pd(base), _mm512_setr_pd(0, 1, 2, 3, 4, 5, 6, 7));
    for (int k = 0; k < count; k++) {
        const Offer *offer = offers + predecessors[k];
        __m512d arc = _mm512_loadu_pd(arcs + TILE * (size_t)predecessors[k]);
        __mmask8 back = _mm512_cmp_pd_mask(lanes, _mm512_set1_pd(offer->origin), _CMP_EQ_OQ);
        __m512d cost = _mm512_mask_add_pd(_mm512_add_pd(arc, _mm512_set1_pd(offer->first)), back,
                                          arc, _mm512_set1_pd(offer->second));
        __mmask8 wins = _mm512_cmp_pd_mask(cost, first, _CMP_LT_OQ);
        second = _mm512_min_pd(_mm512_max_pd(cost, first), second);
        origin = _mm512_mask_mov_pd(origin, wins, _mm512_set1_pd(offer->position));
        first = _mm512_min_pd(cost, first);
    }
    _mm512_storeu_pd(tile->first, first);
    _mm512_storeu_pd(tile->second, second);
    _mm512_storeu_pd(tile->origin, origin);
}

/* Path 0 is portable, 1 is AVX2 and 2 is AVX-512. NULL if this processor lacks it. */
static Relax relax_path(int path) {
    if (path == 1) return __builtin_cpu_supports("avx2") ? relax_avx2 : NULL;
    if (path == 2) return __builtin_cpu_supports("avx512f") ? relax_avx512 : NULL;
    return relax_portable;
}
#else
static Relax relax_path(int path) { return path == 0 ? relax_portable : NULL; }
#endif

#endif
