// specs/kerr-matrix.toml as a density matrix, to second order:
//
//     U(dt/2) · loss(dt/2) · homodyne(dt) · loss(dt/2) · U(dt/2)
//
// Between two saved times, neighbouring halves of U are joined. Only the lower triangle is stepped.
#include "lanes.h"

// Series in the annihilator have TERMS terms. The padding lets them, and products of BLOCK columns, run over the edge.
enum { N = 24, TERMS = 4, BLOCK = 4, PADDED = N + 5, NOISE_BLOCK = 32 };
static const double EFFICIENCY = 0.5, SAVE_EVERY = 0.25, NEGLIGIBLE = 1e-16;

typedef Complex Matrix[PADDED][PADDED];

// Outside the columns first to last of each row, and beyond band from the diagonal, the entries are negligible.
typedef struct {
    double complex entry[N][N];
    int first[N], last[N], band;
} Banded;

static Matrix rho, scratch;
static Banded half_step, whole_step;
// loss[i][j][k] is the share of rho[i + k][j + k] that k lost photons bring to rho[i][j] in half a step.
static double loss[N][N][TERMS];
// lowering[n] is ⟨n − 1|√η a|n⟩, and damping[n] is exp(−ηn dt/4).
static double lowering[PADDED], damping[PADDED];

static void prepare_unitary(Banded *u, const double *h, double t) {
    propagator(N, h, t, &u->entry[0][0]);
    for (int i = 0; i < N; i++) {
        u->first[i] = u->last[i] = i;
        for (int j = 0; j < N; j++) {
            if (cabs(u->entry[i][j]) < NEGLIGIBLE) continue;
            if (j < u->first[i]) u->first[i] = j;
            if (j > u->last[i]) u->last[i] = j;
            if (abs(i - j) > u->band) u->band = abs(i - j);
        }
    }
}

static void prepare(double dt) {
    static double h[N][N];
    for (int n = 0; n < N; n++) {
        h[n][n] = 0.25 * n * (n - 1) - n;
        if (n > 0) h[n][n - 1] = h[n - 1][n] = 1.5 * sqrt(n);
        lowering[n] = sqrt(EFFICIENCY * n);
    }
    prepare_unitary(&half_step, &h[0][0], dt / 2);
    prepare_unitary(&whole_step, &h[0][0], dt);
    for (int n = 0; n < PADDED; n++) damping[n] = exp(-EFFICIENCY * n * dt / 4);
    double kept = exp(-(1 - EFFICIENCY) * dt / 2);
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            double share = pow(kept, (i + j) / 2.);
            for (int k = 0; k < TERMS; k++) {
                loss[i][j][k] = share;
                share *= sqrt((i + k + 1.) * (j + k + 1)) * (1 - kept) / (k + 1);
            }
        }
    }
}

// Fills in the upper triangle as far as band from the diagonal.
static void mirror(int band) {
    for (int i = 0; i < N; i++) {
        for (int j = i > band ? i - band : 0; j < i; j++) rho[j][i] = conjugate(rho[i][j]);
    }
}

// A block of row i of u·matrix, from column j on.
INLINE void product_block(const Banded *u, Matrix matrix, int i, int j, Complex *sums) {
    UNROLLED for (int c = 0; c < BLOCK; c++) sums[c] = (Complex){0};
    for (int k = u->first[i]; k <= u->last[i]; k++) {
        Complex entry = in_all_lanes(u->entry[i][k]);
        UNROLLED for (int c = 0; c < BLOCK; c++) sums[c] = add_product(sums[c], entry, matrix[k][j + c]);
    }
}

// rho = u·rho·u†, as u·(u·rho)†.
static void evolve(const Banded *u) {
    Complex sums[BLOCK];
    mirror(2 * u->band + BLOCK - 1);
    for (int i = 0; i < N; i++) {
        for (int j = i > u->band ? (i - u->band) / BLOCK * BLOCK : 0; j < N; j += BLOCK) {
            product_block(u, rho, i, j, sums);
            UNROLLED for (int c = 0; c < BLOCK; c++) scratch[j + c][i] = conjugate(sums[c]);
        }
    }
    for (int i = 0; i < N; i++) {
        for (int j = 0; j <= i; j += BLOCK) {
            product_block(u, scratch, i, j, sums);
            UNROLLED for (int c = 0; c < BLOCK; c++) rho[i][j + c] = sums[c];
        }
    }
}

static void lose(void) {
    for (int i = 0; i < N; i++) {
        for (int j = 0; j <= i; j++) {
            Complex sum = {0};
            UNROLLED for (int k = 0; k < TERMS; k++) sum = add_scaled(sum, ALL(loss[i][j][k]), rho[i + k][j + k]);
            rho[i][j] = sum;
        }
    }
}

// Draws the increment dy with its mean and variance to second order, and gives the Kraus operator's diagonals.
// Its series in a has the Hermite polynomials of dy as coefficients. It normalises the state too.
INLINE void draw_kraus(double dt, Real normal, Real kraus[N][TERMS]) {
    Real trace = {0}, x = {0}, second = {0};
    for (int n = 0; n < N; n++) {
        trace += rho[n][n].re;
        x += lowering[n + 1] * rho[n + 1][n].re;
        second += lowering[n + 1] * lowering[n + 2] * rho[n + 2][n].re + lowering[n] * lowering[n] * rho[n][n].re;
    }
    Real by = 1 / trace;
    x *= 2 * by;
    second *= 2 * by;
    Real dy = x * (dt * (1 - EFFICIENCY * dt / 4)) + root(dt + (second - x * x) * (dt * dt)) * normal;
    Real series[TERMS] = {root(by)};
    series[1] = series[0] * dy;
    series[2] = series[0] * (dy * dy - dt) / 2;
    series[3] = series[1] * (dy * dy - 3 * dt) * (1. / 6);
    for (int n = 0; n < N; n++) {
        double lowered = damping[n];
        UNROLLED for (int k = 0; k < TERMS; k++) {
            kraus[n][k] = series[k] * (lowered * damping[n + k]);
            lowered *= lowering[n + k + 1];
        }
    }
}

static void measure(double dt, Real normal) {
    Real kraus[N][TERMS];
    draw_kraus(dt, normal, kraus);
    mirror(TERMS - 1);
    for (int i = 0; i < N; i++) {
        Complex row[PADDED];
        for (int j = 0; j < i + TERMS; j++) {
            Complex sum = {0};
            UNROLLED for (int k = 0; k < TERMS; k++) sum = add_scaled(sum, kraus[i][k], rho[i + k][j]);
            row[j] = sum;
        }
        for (int j = 0; j <= i; j++) {
            Complex sum = {0};
            UNROLLED for (int k = 0; k < TERMS; k++) sum = add_scaled(sum, kraus[j][k], row[j + k]);
            rho[i][j] = sum;
        }
    }
}

static Real photons(void) {
    Real trace = {0}, sum = {0};
    for (int n = 0; n < N; n++) {
        trace += rho[n][n].re;
        sum += (double)n * rho[n][n].re;
    }
    return sum / trace;
}

static void simulate(long steps_per_save, double dt, Curve *curve) {
    memset(rho, 0, sizeof rho);
    rho[0][0].re = ALL(1);
    Generator generator = new_generator();
    Real noise[NOISE_BLOCK];
    int at = NOISE_BLOCK;
    for (int time = 0; time < SAVES; time++) {
        for (long step = 0; step < steps_per_save; step++, at++) {
            if (at == NOISE_BLOCK) {
                normals(&generator, noise, NOISE_BLOCK, 1);
                at = 0;
            }
            evolve(step == 0 ? &half_step : &whole_step);
            lose();
            measure(dt, noise[at]);
            lose();
        }
        evolve(&half_step);
        save(curve, time, photons());
    }
}

int main(int argc, char **argv) {
    Job job = start(argc, argv);
    double dt = SAVE_EVERY / job.steps_per_save;
    prepare(dt);
    Curve curve = {0};
    long done = 0;
    for (; done < job.trajectories; done += LANES) simulate(job.steps_per_save, dt, &curve);
    report(job, done, &curve, 1);
}
