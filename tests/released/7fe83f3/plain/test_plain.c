/* Holds plain.c to values from the definition, under your compiler. Written by cfgen 0.1.0.
 *
 *     cc test_plain.c plain.c -lm -o selftest && ./selftest
 */
#include "plain.h"

#include <math.h>
#include <stdio.h>

static int misses(const char *function, double found, double expected, double tolerance)
{
    if (fabs(found - expected) <= tolerance)
        return 0;
    printf("%s gives %.17g, and should give %.17g\n", function, found, expected);
    return 1;
}

int main(void)
{
    int failures = 0;
    failures += misses("exact", plain_exact(2.794, 1.0),
                       0.6812708410227203, 2e-11);
    failures += misses("exact", plain_exact(1.0641, 0.5731),
                       1.161528018250733, 2e-11);
    failures += misses("exact", plain_exact(2.2873, 0.0419),
                       0.7554304706020766, 2e-11);
    failures += misses("initial", plain_initial(2.794),
                       0.3406354205113601, 2e-11);
    failures += misses("boundary", plain_boundary(0.0, 0.5731),
                       0.0, 2e-11);
    failures += misses("boundary", plain_boundary(3.141592653589793, 0.5731),
                       1.626874214834255e-16, 2e-11);
    failures += misses("forcing", plain_forcing(2.794, 1.0),
                       3.89749115304005, 3.9e-11);
    failures += misses("forcing", plain_forcing(1.0641, 0.5731),
                       4.42408842874476, 4.4e-11);
    failures += misses("forcing", plain_forcing(2.2873, 0.0419),
                       0.7753510466132205, 7.8e-12);
    failures += misses("forcing", plain_forcing(0.5575, 0.8263),
                       4.553996517480275, 4.6e-11);
    failures += misses("forcing", plain_forcing(1.7807, 0.2897),
                       2.134841133350887, 2.1e-11);
    failures += misses("forcing", plain_forcing(3.0039, 0.1361),
                       0.1760206921791328, 1.8e-12);
    printf("%s: %d of 12 values are right\n", failures ? "FAIL" : "PASS", 12 - failures);
    return failures > 0;
}
