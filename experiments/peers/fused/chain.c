// specs/heisenberg.toml to second order: two layers of bond gates around one exact measurement of every Z.
// The first site is the highest bit of an amplitude's index.
#include "lanes.h"

// The amplitudes are taken as a square, with half of the sites along each side.
enum { SITES = 12, SIZE = 1 << SITES, HALF = SITES / 2, SIDE = 1 << HALF, NEEL = 0xaaaaaaaa & (SIZE - 1) };
static const double RATE = 0.2, SAVE_EVERY = 0.2;

static Complex psi[SIZE];

// Evolves every other bond from the first on. Up to a phase, exp(−it(XX + YY + ZZ)) is 1 + (e⁴ⁱᵗ − 1)(1 − SWAP)/2.
static void layer(int first, double t) {
    Complex factor = in_all_lanes((cexp(4 * I * t) - 1) / 2);
    for (int bit = first; bit + 1 < SITES; bit += 2) {
        int stride = 1 << bit;
        for (int high = 0; high < SIZE; high += 4 * stride) {
            for (int i = high + stride; i < high + 2 * stride; i++) {
                Complex x = psi[i], y = psi[i + stride];
                Real re = x.re - y.re, im = x.im - y.im;
                Complex change = {factor.re * re - factor.im * im, factor.re * im + factor.im * re};
                psi[i] = (Complex){x.re + change.re, x.im + change.im};
                psi[i + stride] = (Complex){y.re - change.re, y.im - change.im};
            }
        }
    }
}

INLINE Real row_population(int row) {
    Real sums[4] = {0};
    for (int i = 0; i < SIDE; i += 4) {
        UNROLLED for (int k = 0; k < 4; k++) sums[k] += squared(psi[row * SIDE + i + k]);
    }
    return sums[0] + sums[1] + sums[2] + sums[3];
}

// The index at which a lane's populations add up to aim.
static int draw_index(const Real *rows, int lane, double aim) {
    int row = 0;
    while (row < SIDE - 1 && aim >= rows[row][lane]) aim -= rows[row++][lane];
    int i = row * SIDE;
    for (; i < row * SIDE + SIDE - 1; i++) {
        aim -= psi[i].re[lane] * psi[i].re[lane] + psi[i].im[lane] * psi[i].im[lane];
        if (aim < 0) break;
    }
    return i;
}

// Draws all the records from one configuration. Its likelihood is a factor for the row times one for the column.
static void measure(Generator *generator, double dt) {
    Real rows[SIDE], total = {0}, dy[SITES], factors[2][SIDE];
    for (int row = 0; row < SIDE; row++) {
        rows[row] = row_population(row);
        total += rows[row];
    }
    Real aim = uniform(generator) * total;
    normals(generator, dy, SITES, dt);
    for (int lane = 0; lane < LANES; lane++) {
        int index = draw_index(rows, lane, aim[lane]);
        for (int bit = 0; bit < SITES; bit++) dy[bit][lane] += 2 * sqrt(RATE) * dt * (index >> bit & 1 ? -1 : 1);
    }
    factors[0][0] = 1 / root(total);
    factors[1][0] = ALL(1);
    for (int bit = 0; bit < SITES; bit++) {
        Real down = power_of_two(dy[bit] * ALL(-2 * sqrt(RATE) * M_LOG2E)), *side = factors[bit / HALF];
        int known = 1 << bit % HALF;
        for (int i = 0; i < known; i++) side[known + i] = side[i] * down;
    }
    for (int row = 0; row < SIDE; row++) {
        for (int i = 0; i < SIDE; i++) psi[row * SIDE + i] = scaled(psi[row * SIDE + i], factors[1][row] * factors[0][i]);
    }
}

static Real first_spin(void) {
    Real up = {0}, down = {0};
    for (int i = 0; i < SIZE / 2; i++) {
        up += squared(psi[i]);
        down += squared(psi[i + SIZE / 2]);
    }
    return (up - down) / (up + down);
}

static void simulate(long steps_per_save, Curve *curve) {
    double dt = SAVE_EVERY / steps_per_save;
    memset(psi, 0, sizeof psi);
    psi[NEEL].re = ALL(1);
    Generator generator = new_generator();
    for (int time = 0; time < SAVES; time++) {
        for (long step = 0; step < steps_per_save; step++) {
            layer(0, step == 0 ? dt / 2 : dt); // Between two saved times, the outer halves are joined.
            layer(1, dt / 2);
            measure(&generator, dt);
            layer(1, dt / 2);
        }
        layer(0, dt / 2);
        save(curve, time, first_spin());
    }
}

int main(int argc, char **argv) {
    Job job = start(argc, argv);
    Curve curve = {0};
    long done = 0;
    for (; done < job.trajectories; done += LANES) simulate(job.steps_per_save, &curve);
    report(job, done, &curve, 1);
}
