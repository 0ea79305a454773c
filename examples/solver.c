/* Second-order finite differences with the fast L1 formula, on a generated case in 1-D that is named heat.
 *
 *     cfgen manufacture "exp(t)*cos(3*x)" --name heat --lang c
 *     cc -O2 -I generated/heat solver.c generated/heat/heat.c -lm -o solver
 *     cfgen manufacture "exp(t)*cos(3*x)" --name heat --command "./solver {steps} {n} {out}" --expect-time 2
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "heat.h"

int main(int argc, char **argv)
{
    if (argc != 4) {
        fputs("usage: solver STEPS N OUT\n", stderr);
        return 2;
    }
    const int steps = atoi(argv[1]), n = atoi(argv[2]);
    const double low = heat_DOMAIN[0][0], h = (heat_DOMAIN[0][1] - low) / n, dt = heat_T / steps;
    double decay[heat_TERMS], gain[heat_TERMS], eta = 0, u[n + 1], next[n + 1], upper[n + 1], F[n + 1][heat_TERMS];

    for (int i = 0; i < heat_TERMS; i++) {
        decay[i] = exp(-heat_ALPHAS[i] / (1 - heat_ALPHAS[i]) * dt);
        gain[i] = (1 - decay[i]) / (heat_ALPHAS[i] * dt);
        eta += heat_WEIGHTS[i] * gain[i];
    }
    for (int j = 0; j <= n; j++) {
        u[j] = heat_initial(low + j * h);
        for (int i = 0; i < heat_TERMS; i++)
            F[j][i] = 0;
    }
    for (int k = 1; k <= steps; k++) { /* Thomas's algorithm for (eta - d^2/dx^2) next = load */
        upper[0] = 0;
        next[0] = heat_boundary(low, k * dt);
        for (int j = 1; j < n; j++) {
            double load = heat_forcing(low + j * h, k * dt) + eta * u[j];
            for (int i = 0; i < heat_TERMS; i++)
                load -= heat_WEIGHTS[i] * decay[i] * F[j][i];
            upper[j] = 1 / (2 + eta * h * h - upper[j - 1]);
            next[j] = (h * h * load + next[j - 1]) * upper[j];
        }
        next[n] = heat_boundary(low + n * h, k * dt);
        for (int j = n; j >= 0; j--) {
            next[j] += j < n ? upper[j] * next[j + 1] : 0;
            for (int i = 0; i < heat_TERMS; i++)
                F[j][i] = decay[i] * F[j][i] + gain[i] * (next[j] - u[j]);
            u[j] = next[j];
        }
    }
    FILE *out = fopen(argv[3], "w");
    for (int j = 0; out && j <= n; j++)
        fprintf(out, "%.17g %.17g\n", low + j * h, u[j]);
    return !out || fclose(out);
}
