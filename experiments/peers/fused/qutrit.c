// specs/clamped-sum.toml by qcool's split step: half of the drive, an exact measurement of the levels, and the other half.
// Two registers of trajectories go side by side, so that one can run while the other waits.
#include "lanes.h"

enum { N = 3, GROUPS = 2, NOISE_BLOCK = 50, NORMALISE_EVERY = 16 };
enum { FIDELITY, SIGNAL, ENERGY, CONTROL, EVIDENCE, OBSERVABLES };
#define EACH_GROUP UNROLLED for (int g = 0; g < GROUPS; g++)
#define EACH_LEVEL(i) UNROLLED for (int i = 0; i < N; i++)

static const double DT = 0.02, LEVEL[N] = {-1, 2, 3}, DRIVEN[N * N] = {-1, 1, 1, 1, 2, 1, 1, 1, 3};

// With U and W the free and the driven half step, these are U†W − 1 and WU† − 1.
static Complex before[N][N], after[N][N];

static void prepare_drive(void) {
    double complex w[N * N];
    propagator(N, DRIVEN, DT / 2, w);
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            before[i][j] = in_all_lanes(cexp(I * LEVEL[i] * DT / 2) * w[i * N + j] - (i == j));
            after[i][j] = in_all_lanes(w[i * N + j] * cexp(I * LEVEL[j] * DT / 2) - (i == j));
        }
    }
}

// psi += change·psi, in the lanes whose drive is on.
INLINE void drive(Complex change[N][N], Complex *psi, Mask on) {
    if (!_mm256_movemask_pd((Real)on)) return;
    Complex driven[N];
    EACH_LEVEL(j) driven[j] = (Complex){masked(on, psi[j].re), masked(on, psi[j].im)};
    EACH_LEVEL(j) EACH_LEVEL(i) psi[i] = add_product(psi[i], change[i][j], driven[j]);
}

// The mean increment of the record on a level that is drawn by its population.
INLINE Real draw_level(const Complex *psi, Real chance) {
    Real first = squared(psi[0]), second = first + squared(psi[1]), aim = chance * (second + squared(psi[2]));
    return choose(aim < first, ALL(2 * LEVEL[0] * DT), choose(aim < second, ALL(2 * LEVEL[1] * DT), ALL(2 * LEVEL[2] * DT)));
}

// A level's free evolution and its likelihood, both over the first level's.
INLINE Complex condition(Complex amplitude, int level, Real dy) {
    double gap = LEVEL[level] - LEVEL[0], sum = LEVEL[level] + LEVEL[0];
    Real likelihood = power_of_two(dy * ALL(M_LOG2E * gap) - ALL(M_LOG2E * gap * sum * DT));
    Real cosine = ALL(cos(gap * DT)), sine = ALL(sin(gap * DT));
    Complex turned = {cosine * amplitude.re + sine * amplitude.im, cosine * amplitude.im - sine * amplitude.re};
    return scaled(turned, likelihood);
}

INLINE Real norm_squared(const Complex *psi) { return squared(psi[0]) + squared(psi[1]) + squared(psi[2]); }

INLINE void normalise(Complex *psi) {
    Real by = 1 / root(norm_squared(psi));
    EACH_LEVEL(i) psi[i] = scaled(psi[i], by);
}

// The observables are those that qcool saves.
INLINE void observe(Curve *curves, int time, const Complex *psi, Real evidence) {
    Real by = 1 / norm_squared(psi), energy = {0};
    EACH_LEVEL(i) energy += LEVEL[i] * squared(psi[i]) * by;
    save(&curves[FIDELITY], time, squared(psi[0]) * by);
    save(&curves[SIGNAL], time, 2 * energy);
    save(&curves[ENERGY], time, energy);
    save(&curves[CONTROL], time, masked(evidence > 0, ALL(1)));
    save(&curves[EVIDENCE], time, evidence);
}

INLINE void draw_block(Generator *generator, Real *wiener, Real *chance) {
    Generator local = *generator; // which can stay in registers
    normals(&local, wiener, NOISE_BLOCK, DT);
    for (int i = 0; i < NOISE_BLOCK; i++) chance[i] = uniform(&local);
    *generator = local;
}

static void simulate(long steps_per_save, Curve *curves) {
    Complex psi[GROUPS][N] = {0};
    Real evidence[GROUPS] = {0}, wiener[GROUPS][NOISE_BLOCK], chance[GROUPS][NOISE_BLOCK];
    Generator generator[GROUPS];
    EACH_GROUP {
        psi[g][2].re = ALL(1);
        generator[g] = new_generator();
    }
    int at = NOISE_BLOCK;
    for (int time = 0; time < SAVES; time++) {
        for (long step = 0; step < steps_per_save; step++, at++) {
            if (at == NOISE_BLOCK) {
                at = 0;
                for (int g = 0; g < GROUPS; g++) draw_block(&generator[g], wiener[g], chance[g]);
            }
            Mask on[GROUPS];
            Real dy[GROUPS];
            EACH_GROUP {
                on[g] = evidence[g] > 0;
                drive(before, psi[g], on[g]);
            }
            EACH_GROUP {
                dy[g] = draw_level(psi[g], chance[g][at]) + wiener[g][at];
                evidence[g] = _mm256_min_pd(_mm256_max_pd(evidence[g] + 6 * dy[g] - ALL(6 * DT), ALL(-8)), ALL(4));
            }
            UNROLLED for (int level = 1; level < N; level++) EACH_GROUP psi[g][level] = condition(psi[g][level], level, dy[g]);
            EACH_GROUP drive(after, psi[g], on[g]);
            if (at % NORMALISE_EVERY == 0) EACH_GROUP normalise(psi[g]);
        }
        EACH_GROUP observe(curves, time, psi[g], evidence[g]);
    }
}

int main(int argc, char **argv) {
    Job job = start(argc, argv);
    prepare_drive();
    Curve curves[OBSERVABLES] = {0};
    long done = 0;
    for (; done < job.trajectories; done += GROUPS * LANES) simulate(job.steps_per_save, curves);
    report(job, done, curves, OBSERVABLES);
}
