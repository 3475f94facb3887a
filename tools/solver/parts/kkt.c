#include "parts/kkt.h"

#include "linalg/vector.h"

#include <math.h>
#include <string.h>

void kkt_add_load(const Kkt *kkt, double factor, const double *u, double *g)
{
    const Controls *controls = kkt->controls;
    for (int j = 0; j < controls->slices; j++) {
        double *row = slice_of(kkt->equation, g, controls->first + j);
        controls_add_load(controls, factor, control_slice(controls, u, j), row);
        vector_clear(kkt->equation->n, kkt->equation->model->dirichlet, row);
    }
}

void kkt_apply_plain(const Kkt *kkt, const double *x, double *out)
{
    const Controls *controls = kkt->controls;
    const double *y = x, *p = y + kkt->states, *u = p + kkt->states;
    double *f = out, *g = f + kkt->states, *h = g + kkt->states, *q = NEW(double, controls->each);
    state_equation_apply(kkt->equation, true, p, f);
    observation_add(kkt->observation, 1, y, f);
    state_equation_apply(kkt->equation, false, y, g);
    kkt_add_load(kkt, -1, u, g);
    for (int j = 0; j < controls->slices; j++) {
        controls_apply_cost(controls, control_slice(controls, u, j), control_slice(controls, h, j));
        controls_restrict(controls, slice_of(kkt->equation, p, controls->first + j), q);
        vector_add(controls->each, -1, q, control_slice(controls, h, j));
    }
    free(q);
}

void kkt_apply(void *self, const double *x, double *out)
{
    const Kkt *kkt = self;
    Local u = 2 * kkt->states;
    kkt_apply_plain(kkt, x, out);
    if (kkt->state_shift)
        vector_add_product(kkt->states, 1, kkt->state_shift, x, out);
    if (kkt->control_shift)
        vector_add_product(kkt->controls->size, 1, kkt->control_shift, x + u, out + u);
    vector_clear(kkt->controls->size, kkt->held, out + u);
}

void kkt_relax(const Kkt *kkt, const double *h, const double *p, double *u)
{
    const Controls *controls = kkt->controls;
    double *q = NEW(double, controls->each);
    for (int j = 0; j < controls->slices; j++) {
        size_t at = (size_t)j * controls->each;
        if (p)
            controls_restrict(controls, slice_of(kkt->equation, p, controls->first + j), q);
        else
            vector_fill(controls->each, 0, q);
        vector_add(controls->each, 1, h + at, q);
        controls_relax(controls, kkt->control_shift ? kkt->control_shift + at : NULL, kkt->held + at, q,
                       u + at);
    }
    free(q);
}

double *kkt_lumped_control(const Kkt *kkt)
{
    const Controls *controls = kkt->controls;
    double *action = controls_action(controls, false), *u = NEW(double, controls->size);
    for (Local at = 0; at < controls->size; at++) {
        Local c = at % controls->each;
        double cost =
            controls->rho[c] * controls->mass[c] + (kkt->control_shift ? kkt->control_shift[at] : 0);
        u[at] = kkt->held[at] ? 0 : action[c] / cost;
    }
    double *C = ZEROS(double, kkt->states);
    kkt_add_load(kkt, 1, u, C);
    for (Local i = 0; i < kkt->states; i++)
        C[i] = fabs(C[i]);
    FREE(action, u);
    return C;
}

void kkt_precondition(const Kkt *kkt, const Operator *pair, const double *r, double *z)
{
    Local states = kkt->states;
    const double *h = r + 2 * (size_t)states;
    double *load = vector_copy(2 * states, r), *u = z + 2 * (size_t)states;
    kkt_relax(kkt, h, NULL, u);
    kkt_add_load(kkt, 1, u, load + states);
    pair->apply(pair->self, load, z);
    kkt_relax(kkt, h, z + states, u);
    free(load);
}
