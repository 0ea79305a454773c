/* Written by cfgen 0.1.0. See plain.h for the equation and the solution. */
#include "plain.h"

#include <math.h>

const double plain_ALPHAS[plain_TERMS] = {0.3, 0.5, 0.7};
const double plain_WEIGHTS[plain_TERMS] = {1.0, 2.0, 3.0};
const double plain_DOMAIN[plain_DIMENSION][2] = {{0.0, 3.141592653589793}};
const double plain_T = 1.0;
const char plain_KERNEL[] = "cf";

static const double pi = 3.141592653589793;

/* Complex numbers, which not every compiler has. */
typedef struct { double re, im; } pair;

static pair pair_of(double re, double im)
{
    const pair z = {re, im};
    return z;
}

static pair polar(double size, double angle)
{
    return pair_of(size * cos(angle), size * sin(angle));
}

static pair times(pair a, pair b)
{
    return pair_of(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

static pair over(pair a, pair b)
{
    const double size = hypot(b.re, b.im);
    return times(pair_of(a.re / size, a.im / size), pair_of(b.re / size, -b.im / size));
}

/* integral_0^t s^m exp(w s) exp(-beta (t - s)) ds, for a whole m and w = a + i b. */
static pair memory(double m, double a, double b, double beta, double t)
{
    const pair shifted = pair_of(a + beta, b), growth = polar(exp(a * t), b * t);
    if (hypot(a + beta, b) * t > m + 1) { /* By parts, which gives the textbook formula. It cancels for a small t. */
        pair closed = over(pair_of(growth.re - exp(-beta * t), growth.im), shifted);
        for (int k = 1; k <= m; k++) {
            const double power = pow(t, k);
            closed = over(pair_of(power * growth.re - k * closed.re, power * growth.im - k * closed.im), shifted);
        }
        return closed;
    }
    /* Its power series in (w + beta) t, which also holds at the resonance w = -beta. */
    pair term = pair_of(1.0, 0.0), series = term;
    for (double k = m + 2; fabs(term.re) + fabs(term.im) > 1e-22; k++) {
        term = times(term, pair_of(-shifted.re * t / k, -b * t / k));
        series = pair_of(series.re + term.re, series.im + term.im);
    }
    return times(pair_of(pow(t, m + 1) / (m + 1), 0.0), times(growth, series));
}

static double power_exp(double m, double w, double beta, double t)
{
    return memory(m, w, 0.0, beta, t).re;
}

/* The exact solution u. */
double plain_exact(double x, double t)
{
    return sin(x) * (pow(t, 2.0) + 1.0);
}

/* u at t = 0. */
double plain_initial(double x)
{
    return plain_exact(x, 0.0);
}

/* u on the Dirichlet sides. Elsewhere it is wrong on purpose. */
double plain_boundary(double x, double t)
{
    return x * (pi - x) + plain_exact(x, t);
}

/* du/dx. */
double plain_exact_x(double x, double t)
{
    return cos(x) * (pow(t, 2.0) + 1.0);
}

/* D^alpha of t**2. */
static double cf_derivative_1(double t, double alpha)
{
    const double beta = alpha / (1.0 - alpha);
    return 2.0 * power_exp(1.0, 0.0, beta, t) / (1.0 - alpha);
}

/* The forcing f. */
double plain_forcing(double x, double t)
{
    return sin(x) * (pow(t, 2.0) + cf_derivative_1(t, 0.3) + 2.0 * cf_derivative_1(t, 0.5)
        + 3.0 * cf_derivative_1(t, 0.7) + 1.0);
}
