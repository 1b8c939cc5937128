/* The dense loops of the simplex method, compiled once for each instruction set.
 *
 * Lengths are multiples of 8. Sums are taken in 8 lanes and in a fixed order, so every path gives
 * the same bits. Python compiles with -fwrapv, under which an index like k + lane keeps a loop
 * from being vectorised. So the loops move pointers.
 */
#ifndef VRPPC_VECTORS_H
#define VRPPC_VECTORS_H

#ifdef _MSC_VER
#define restrict __restrict
#endif

typedef struct {
    /* y += a x */
    void (*add)(double *y, double a, const double *x, int length);
    /* sum += b y, and then y += a x */
    void (*read_and_add)(double *y, double a, const double *x, double *sum, double b, int length);
    /* sum += x², by entry */
    void (*add_squares)(double *sum, const double *x, int length);
    double (*dot)(const double *x, const double *y, int length);
} Vectors;

#define DEFINE_VECTORS(name, attribute)                                                          \
    attribute static void add_##name(double *restrict y, double a, const double *restrict x,     \
                                     int length) {                                               \
        for (const double *end = x + length; x < end; x += 8, y += 8)                            \
            for (int lane = 0; lane < 8; lane++) y[lane] += a * x[lane];                         \
    }                                                                                            \
    attribute static void read_and_add_##name(double *restrict y, double a,                      \
                                              const double *restrict x, double *restrict sum,    \
                                              double b, int length) {                            \
        for (int k = 0; k < length; k++) {                                                       \
            sum[k] += b * y[k];                                                                  \
            y[k] += a * x[k];                                                                    \
        }                                                                                        \
    }                                                                                            \
    attribute static void add_squares_##name(double *restrict sum, const double *restrict x,     \
                                             int length) {                                       \
        for (int k = 0; k < length; k++) sum[k] += x[k] * x[k];                                  \
    }                                                                                            \
    attribute static double dot_##name(const double *x, const double *y, int length) {           \
        double s[8] = {0};                                                                       \
        for (const double *end = x + length; x < end; x += 8, y += 8)                            \
            for (int lane = 0; lane < 8; lane++) s[lane] += x[lane] * y[lane];                   \
        return ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7]));                \
    }                                                                                            \
    static const Vectors vectors_##name = {add_##name, read_and_add_##name, add_squares_##name,  \
                                           dot_##name};

DEFINE_VECTORS(portable, )

#if defined(__GNUC__) && defined(__x86_64__)
DEFINE_VECTORS(avx2, __attribute__((target("avx2"))))
static Vectors best_vectors(void) {
    return __builtin_cpu_supports("avx2") ? vectors_avx2 : vectors_portable;
}
#else
static Vectors best_vectors(void) { return vectors_portable; }
#endif

#endif
