/* Monolithic multigrid for the stationary optimality system.

   An L² control is eliminated with its mass lumped, which leaves state and adjoint. The control stays as a
   third field if lumping would lose too much: for H¹, and for SUPG's upwinded B where the masses dominate. */
#include "amg/block_amg.h"
#include "amg/guide.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "precond/solver.h"

typedef struct {
    BlockAmg *amg;
    bool with_control;
    Matrix A; /* for that: with the Dirichlet vertices, where the control lives too */
} Monolithic;

static void update(Solver *solver)
{
    Monolithic *self = solver->self;
    const Kkt *kkt = solver->system.kkt;
    const Controls *controls = kkt->controls;
    const bool *fixed[] = {solver->system.fixed, solver->system.fixed, kkt->held};
    double *shift = state_equation_shift(kkt->equation, 0);
    const Matrix *A = &kkt->equation->S.inner, *M = &kkt->observation->M.inner;
    MatrixBlock H = {M, .weight = 1, .shift = kkt->state_shift}, E = {A, .weight = 1, .shift = shift},
                Et = {A, true, .weight = 1, .shift = shift};
    double *negated = self->with_control ? ZEROS(double, A->rows) : kkt_lumped_control(kkt);
    if (self->with_control) {
        if (controls->diagonal)
            vector_add(A->rows, -1, controls->diagonal, negated);
        const Matrix *action = controls->B.diagonal ? &controls->B : NULL;
        MatrixBlock B = {action, .weight = -1, .shift = negated}, Bt = {action, true, -1, .shift = negated},
                    W = {&controls->R, .weight = vector_peak(controls->each, controls->rho),
                         .shift = kkt->control_shift};
        block_amg_update(self->amg, (MatrixBlock[]){H, Et, {0}, E, {0}, B, {0}, Bt, W}, fixed);
    } else {
        vector_scale(A->rows, -1, negated);
        block_amg_update(self->amg, (MatrixBlock[]){H, Et, E, {.shift = negated}}, fixed);
    }
    FREE(shift, negated);
}

/* The Dirichlet vertices at which the cycle has a control, or a state that stands for one. */
static bool *find_rim(const Model *model, const Controls *controls, bool with_control)
{
    bool *rim = NEW(bool, model->size);
    for (Local i = 0; i < model->size; i++)
        rim[i] = (model->controlled && model->controlled[i]) ||
                 (with_control && model->dirichlet[i] && !controls->idle[i]);
    return rim;
}

/* Whether B is upwinded, and √(HC) exceeds A's diagonal at every vertex. Bounds on the control would take C
   away. */
static bool upwinded_mass_dominates(const Kkt *kkt)
{
    if (!kkt->controls->B.lower || kkt->controls->apart || kkt->control_shift)
        return false;
    const double *a = kkt->equation->S.inner.diagonal, *H = kkt->observation->M.inner.diagonal;
    double *C = kkt_lumped_control(kkt);
    bool stiff = false;
    for (Local i = 0; i < kkt->states; i++)
        stiff |= H[i] * C[i] < a[i] * a[i];
    free(C);
    return !team_any(stiff);
}

static void set_up(Solver *solver)
{
    const Model *model = solver->system.model;
    const Kkt *kkt = solver->system.kkt;
    Monolithic *self = solver->self = ZEROS(Monolithic, 1);
    self->with_control = model->header->h1 || upwinded_mass_dominates(kkt);
    bool *rim = find_rim(model, kkt->controls, self->with_control);
    if (self->with_control)
        self->A = merge(model, form_of(MATRIX_STATE), NULL);
    const Matrix *A = self->with_control ? &self->A : &kkt->equation->S.inner;
    self->amg = block_amg_create(2 + self->with_control, guide_create(A, model->dirichlet, rim),
                                 !form_is_general(model, form_of(MATRIX_STATE)));
    free(rim);
    update(solver);
}

static void cycle(void *amg, const double *r, double *z)
{
    block_amg_cycle(amg, r, z);
}

static void apply(Solver *solver, const double *r, double *z)
{
    Monolithic *self = solver->self;
    const Kkt *kkt = solver->system.kkt;
    if (self->with_control)
        cycle(self->amg, r, z);
    else
        kkt_precondition(kkt, &(Operator){2 * kkt->states, self->amg, cycle}, r, z);
}

static void release(Solver *solver)
{
    Monolithic *self = solver->self;
    block_amg_free(self->amg);
    if (self->with_control)
        matrix_free(&self->A);
    free(self);
}

const PreconditionerOps KKT_AMG = {set_up, update, apply, .free = release};
