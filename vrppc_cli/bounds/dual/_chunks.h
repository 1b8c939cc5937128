/* The inner loop of `_projection.pyx`, compiled once for each instruction set.
 *
 * A column is stored as *chunks*: those groups of 8 consecutive rows in which it has an entry. Sums
 * are taken in 8 lanes and in a fixed order, so every path gives the same bits.
 */
#ifndef VRPPC_CHUNKS_H
#define VRPPC_CHUNKS_H

#define CHUNK 8

/* sum += a b, and sum += factor b, by lane. Compilers find poor vectors for the plain loops. */
#ifdef __GNUC__
typedef float Lanes __attribute__((vector_size(4 * CHUNK), aligned(4), may_alias));
#define ADD_PRODUCT(sum, a, b) (*(Lanes *)(sum) += *(const Lanes *)(a) * *(const Lanes *)(b))
#define ADD_MULTIPLE(sum, factor, b) (*(Lanes *)(sum) += (factor) * *(const Lanes *)(b))
#else
#define ADD_PRODUCT(sum, a, b) for (int k = 0; k < CHUNK; k++) (sum)[k] += (a)[k] * (b)[k]
#define ADD_MULTIPLE(sum, factor, b) for (int k = 0; k < CHUNK; k++) (sum)[k] += (factor) * (b)[k]
#endif

typedef struct {
    double reduced; /* its cost at the centre */
    double inverse; /* of its squared norm */
    double weight, before;
    float *values; /* by chunk and lane */
    int *rows;     /* by chunk: its first */
    int chunks;
} Column;

/* Gives the column its best weight, and keeps `moves` up to date. Returns whether that changed. */
typedef int (*Descend)(Column *column, float *moves);

#define DEFINE_DESCEND(name, attribute)                                                          \
    attribute static int descend_##name(Column *column, float *moves) {                          \
        const int *end = column->rows + column->chunks, *row;                                    \
        const float *value = column->values;                                                     \
        float s[CHUNK] = {0};                                                                    \
        for (row = column->rows; row < end; row++, value += CHUNK)                               \
            ADD_PRODUCT(s, value, moves + *row);                                                 \
        double paid = ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));         \
        double change = (paid - column->reduced) * column->inverse;                              \
        if (!(change > -column->weight)) change = -column->weight;                               \
        if (change == 0) return 0;                                                               \
        column->weight += change;                                                                \
        float factor = (float)-change;                                                           \
        for (row = column->rows, value = column->values; row < end; row++, value += CHUNK)       \
            ADD_MULTIPLE(moves + *row, factor, value);                                           \
        return 1;                                                                                \
    }

DEFINE_DESCEND(portable, )

#if defined(__GNUC__) && defined(__x86_64__)
DEFINE_DESCEND(avx2, __attribute__((target("avx2"))))
static Descend best_descend(void) {
    return __builtin_cpu_supports("avx2") ? descend_avx2 : descend_portable;
}
#else
static Descend best_descend(void) { return descend_portable; }
#endif

#endif
