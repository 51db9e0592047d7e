// What the fused solvers share. Each steps one model in one loop, with a trajectory in each of the four lanes of an AVX2
// register. It prints its CPU seconds, its number of trajectories, and the mean and standard error at each saved time.
#include <complex.h>
#include <immintrin.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { LANES = 4, SAVES = 20, MANTISSA = 52 };

typedef double Real __attribute__((vector_size(32)));
typedef uint64_t Bits __attribute__((vector_size(32)));
typedef int64_t Mask __attribute__((vector_size(32)));
typedef struct { Real re, im; } Complex;

#define ALL(x) ((double)(x) - (Real){0})
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 32")

INLINE Real root(Real x) { return _mm256_sqrt_pd(x); }
INLINE Real choose(Mask where, Real yes, Real no) { return _mm256_blendv_pd(no, yes, (Real)where); }
INLINE Real masked(Mask where, Real x) { return (Real)((Mask)x & where); }
INLINE Real squared(Complex z) { return z.re * z.re + z.im * z.im; }
INLINE Complex scaled(Complex z, Real by) { return (Complex){z.re * by, z.im * by}; }
INLINE Complex conjugate(Complex z) { return (Complex){z.re, -z.im}; }

// sum + by·z, for a real and for a complex factor.
INLINE Complex add_scaled(Complex sum, Real by, Complex z) { return (Complex){sum.re + by * z.re, sum.im + by * z.im}; }
INLINE Complex add_product(Complex sum, Complex by, Complex z) {
    return (Complex){sum.re + by.re * z.re - by.im * z.im, sum.im + by.re * z.im + by.im * z.re};
}
INLINE Complex in_all_lanes(double complex z) { return (Complex){ALL(creal(z)), ALL(cimag(z))}; }

static const double FACTORIAL[] = {
    1, 1, 2, 6, 24, 120, 720, 5040, 40320, 362880, 3628800, 39916800, 479001600, 6227020800., 87178291200.,
    1307674368000., 20922789888000., 355687428096000., 6402373705728000., 121645100408832000.,
};

// Adding 1.5·2⁵² rounds x to a whole number, and leaves that in the low bits.
INLINE Real power_of_two(Real x) {
    enum { DEGREE = 11 };
    Real rounder = ALL(0x1.8p52), whole = x + rounder, rest = x - (whole - rounder);
    Real sum = ALL(__builtin_pow(M_LN2, DEGREE) / FACTORIAL[DEGREE]);
    UNROLLED for (int k = DEGREE - 1; k >= 0; k--) sum = sum * rest + ALL(__builtin_pow(M_LN2, k) / FACTORIAL[k]);
    return (Real)((Bits)sum + ((Bits)whole << MANTISSA));
}

// With x = 2ᵉm and m in [√½, √2), ln m = 2 artanh((m − 1)/(m + 1)).
INLINE Real logarithm(Real x) {
    enum { TERMS = 9 };
    Bits shifted = (Bits)x + ((Bits)ALL(1) - (Bits)ALL(M_SQRT1_2));
    Real e = (Real)(shifted >> MANTISSA | (Bits)ALL(0x1p52)) - (ALL(0x1p52) + 1023);
    Real m = (Real)((shifted & ((1ull << MANTISSA) - 1)) + (Bits)ALL(M_SQRT1_2));
    Real s = (m - 1) / (m + 1), square = s * s, sum = ALL(2. / (2 * TERMS + 1));
    UNROLLED for (int k = TERMS - 1; k >= 0; k--) sum = sum * square + ALL(2. / (2 * k + 1));
    return e * ALL(M_LN2) + s * sum;
}

// Each lane has a xoshiro256++ generator of its own, seeded by SplitMix64.
typedef struct { Bits a, b, c, d; } Generator;

static uint64_t splitmix(void) {
    static uint64_t state = 1;
    uint64_t z = state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

static Generator new_generator(void) {
    Generator g;
    for (int lane = 0; lane < LANES; lane++) {
        g.a[lane] = splitmix();
        g.b[lane] = splitmix();
        g.c[lane] = splitmix();
        g.d[lane] = splitmix();
    }
    return g;
}

INLINE Bits rotated(Bits x, int by) { return x << by | x >> (64 - by); }

INLINE Bits random_bits(Generator *g) {
    Bits result = rotated(g->a + g->d, 23) + g->a, shifted = g->b << 17;
    g->c ^= g->a;
    g->d ^= g->b;
    g->b ^= g->c;
    g->a ^= g->d;
    g->c ^= shifted;
    g->d = rotated(g->d, 45);
    return result;
}

INLINE Real one_to_two(Bits bits) { return (Real)(bits >> (64 - MANTISSA) | (Bits)ALL(1)); }
INLINE Real uniform(Generator *g) { return one_to_two(random_bits(g)) - 1; }

// Box–Muller, for an even count. The angle covers half a circle, and a spare bit gives the radius a sign.
INLINE void normals(Generator *g, Real *out, int count, double variance) {
    enum { TERMS = 10 };
    for (int i = 0; i < count; i++) out[i] = (Real)random_bits(g);
    for (int i = 0; i < count; i += 2) out[i] = root(logarithm(2 - one_to_two((Bits)out[i])) * (-2 * variance));
    for (int i = 0; i < count; i += 2) {
        Bits bits = (Bits)out[i + 1];
        Real radius = (Real)((Bits)out[i] ^ bits << 63), angle = (one_to_two(bits) - ALL(1.5)) * ALL(M_PI);
        Real square = -angle * angle, sine = ALL(1 / FACTORIAL[2 * TERMS - 1]), cosine = ALL(1 / FACTORIAL[2 * TERMS - 2]);
        UNROLLED for (int k = TERMS - 2; k >= 0; k--) {
            sine = sine * square + ALL(1 / FACTORIAL[2 * k + 1]);
            cosine = cosine * square + ALL(1 / FACTORIAL[2 * k]);
        }
        out[i] = radius * cosine;
        out[i + 1] = radius * angle * sine;
    }
}

static void multiply(int n, const double complex *a, const double complex *b, double complex *out) {
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            double complex sum = 0;
            for (int k = 0; k < n; k++) sum += a[i * n + k] * b[k * n + j];
            out[i * n + j] = sum;
        }
    }
}

// out = exp(−iht) for a real n × n matrix h: the series of a short time, squared again and again.
static inline void propagator(int n, const double *h, double t, double complex *out) {
    enum { DEGREE = 11, SQUARINGS = 8 };
    double complex exponent[n * n], term[n * n], next[n * n];
    for (int i = 0; i < n * n; i++) {
        exponent[i] = -I * h[i] * t / (1 << SQUARINGS);
        out[i] = term[i] = i / n == i % n;
    }
    for (int k = 1; k <= DEGREE; k++) {
        multiply(n, term, exponent, next);
        for (int i = 0; i < n * n; i++) out[i] += term[i] = next[i] / k;
    }
    for (int k = 0; k < SQUARINGS; k++) {
        multiply(n, out, out, next);
        memcpy(out, next, sizeof next);
    }
}

// A curve adds up an observable and its square, by saved time.
typedef struct { double sum[SAVES], squares[SAVES]; } Curve;

INLINE void save(Curve *curve, int time, Real x) {
    for (int lane = 0; lane < LANES; lane++) {
        curve->sum[time] += x[lane];
        curve->squares[time] += x[lane] * x[lane];
    }
}

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

typedef struct {
    long trajectories, steps_per_save;
    double began;
} Job;

static Job start(int argc, char **argv) {
    Job job = {argc == 3 ? atol(argv[1]) : 0, argc == 3 ? atol(argv[2]) : 0, cpu_seconds()};
    if (job.trajectories < 1 || job.steps_per_save < 1) {
        fprintf(stderr, "usage: %s TRAJECTORIES STEPS_PER_SAVE\n", argv[0]);
        exit(2);
    }
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
    _MM_SET_DENORMALS_ZERO_MODE(_MM_DENORMALS_ZERO_ON);
    return job;
}

static void report(Job job, long done, const Curve *curves, int count) {
    printf("%.6f %ld", cpu_seconds() - job.began, done);
    for (const Curve *curve = curves; curve < curves + count; curve++) {
        for (int time = 0; time < SAVES; time++) {
            double mean = curve->sum[time] / done, variance = fmax(0, curve->squares[time] / done - mean * mean);
            printf(" %.6f %.6f", mean, sqrt(variance / done));
        }
    }
    puts("");
}
