/* Applies each vector operation to pairs of operands on stdin, and writes the results to stdout as doubles.
 * An operand is 16 doubles: a quad takes the first 4, floats the first 8, and shorts all of them. */
#include <stdio.h>

#include "cext/flowshop/crisp/lanes.h"

static void put(double value) { fwrite(&value, sizeof value, 1, stdout); }
static void put_quad(quad a) { for (int i = 0; i < 4; i++) put(quad_vertex(a, i)); }
static void put_floats(floats a) { for (int i = 0; i < 8; i++) put(floats_lane(a, i)); }
static void put_shorts(shorts a) { for (int i = 0; i < 16; i++) put(shorts_lane(a, i)); }

static void on_quads(const double *x, const double *y) {
    quad a = quad_of(x[0], x[1], x[2], x[3]), b;
    memcpy(&b, y, sizeof b);
    put_quad(quad_add(a, b)), put_quad(quad_sub(a, b)), put_quad(quad_mul(a, b)), put_quad(quad_div(a, b));
    put_quad(quad_max(a, b)), put(quad_below(a, b));
    put_quad(quad_min(a, b)), put_quad(quad_reverse(a)), put_quad(quad_swap_pairs(a));
    put_quad(quad_if_equal(a, b, quad_crisp(-7))), put_quad(quad_unless_below(a, b, quad_crisp(-7)));
}

static void on_floats(const double *x, const double *y) {
    float values[16];
    for (int i = 0; i < 8; i++) values[i] = (float)x[i], values[8 + i] = (float)y[i];
    floats a = floats_at(values), b = floats_at(values + 8);
    put_floats(floats_add(a, b)), put_floats(floats_sub(a, b));
    put_floats(floats_mul(a, b)), put_floats(floats_div(a, b));
    put_floats(floats_max(a, b)), put(floats_below(a, b));
}

static void on_shorts(const double *x, const double *y) {
    uint16_t values[32];
    for (int i = 0; i < 16; i++) values[i] = (uint16_t)x[i], values[16 + i] = (uint16_t)y[i];
    shorts a = shorts_at(values), b = shorts_at(values + 16);
    put_shorts(shorts_add(a, b)), put_shorts(shorts_max(a, b)), put(shorts_at_most(a, b));
    put_floats(shorts_half(a, 0)), put_floats(shorts_half(a, 1));
}

int main(void) {
    double in[4][16]; /* two real operands, and two whole ones */
    while (fread(in, sizeof in, 1, stdin)) on_quads(in[0], in[1]), on_floats(in[0], in[1]), on_shorts(in[2], in[3]);
    return 0;
}
