/*
 * A manufactured solution of an equation with Caputo-Fabrizio derivatives.
 *
 *     D(u, 0.3) + 2*D(u, 0.5) + 3*D(u, 0.7) = laplace(u) + f
 *     u = (t**2 + 1)*sin(x)
 *     0 < x < pi, 0 < t <= 1
 *     D(h, alpha) = 1/(1 - alpha) * integral_0^t h'(s) exp(-beta (t - s)) ds, beta = alpha/(1 - alpha)
 *
 * To remake it:
 *     cfgen manufacture '(1+t**2)*sin(x)' --name plain
 *
 * Written by cfgen 0.1.0. Compile plain.c as C99, and link with -lm.
 */
#ifndef CFGEN_plain_H
#define CFGEN_plain_H

#ifdef __cplusplus
extern "C" {
#endif

enum { plain_TERMS = 3, plain_DIMENSION = 1 };

extern const double plain_ALPHAS[plain_TERMS];
extern const double plain_WEIGHTS[plain_TERMS]; /* with M(alpha) folded in */
extern const double plain_DOMAIN[plain_DIMENSION][2];
extern const double plain_T;
extern const char plain_KERNEL[];

/* The exact solution u. */
double plain_exact(double x, double t);

/* u at t = 0. */
double plain_initial(double x);

/* u on the Dirichlet sides. Elsewhere it is wrong on purpose. */
double plain_boundary(double x, double t);

/* du/dx. */
double plain_exact_x(double x, double t);

/* The forcing f. */
double plain_forcing(double x, double t);

#ifdef __cplusplus
}
#endif

#endif
