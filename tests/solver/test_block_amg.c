/* The block multigrid and the sweeps across ranks, against products with the blocks one by one. It runs on
   any number of ranks. */
#include "amg/block_amg.h"
#include "amg/block_galerkin.h"
#include "amg/guide.h"
#include "box_problem.h"
#include "check.h"
#include "krylov/krylov.h"
#include "lib/base/program.h"
#include "linalg/ssor.h"

#include <string.h>

static const Box STIRRED = {3, {9, 8, 7}, .height = 1, .jitter = 0.2, .kappa = 1e-2, .jump = 1, .spin = 6};

typedef struct {
    Matrix A, M;
    Local n;
    int fields;
    MatrixBlock block[MAX_BLOCK];
    bool *boundary;
    const bool *fixed[MAX_FIELDS];
    double *control, *shift;
} Sample;

static Sample *sample_create(const Box *box, int fields)
{
    Sample *S = NEW(Sample, 1);
    *S = (Sample){box_matrix(box, false), box_matrix(box, true), .fields = fields};
    S->n = S->A.rows;
    S->boundary = ZEROS(bool, S->n);
    S->control = NEW(double, S->n);
    S->shift = NEW(double, S->n);
    for (Local i = 0; i < S->n; i++) {
        double x[MAX_DIM] = {0};
        box_point(box, S->A.first + i, x);
        for (int d = 0; d < MIN(box->dim, MAX_DIM) - (box->height < 1); d++)
            S->boundary[i] |= x[d] == 0 || x[d] == 1;
        S->control[i] = -2 * S->M.diagonal[i] * (x[0] < 0.4);
        S->shift[i] = S->M.diagonal[i] * noise(i);
    }
    S->fixed[0] = S->fixed[1] = S->boundary;
    return S;
}

static void sample_free(Sample *S)
{
    matrix_free(&S->A);
    matrix_free(&S->M);
    FREE(S->boundary, S->control, S->shift, S);
}

/* With p in units of √ρ. The control is lumped in a region, or consistent everywhere. */
static void make_optimality_system(Sample *S, double rho, bool regional)
{
    S->block[0] = (MatrixBlock){&S->M, .weight = 1};
    S->block[1] = (MatrixBlock){&S->A, .transposed = true, .weight = sqrt(rho)};
    S->block[2] = (MatrixBlock){&S->A, .weight = sqrt(rho)};
    S->block[3] = regional ? (MatrixBlock){.shift = S->control} : (MatrixBlock){&S->M, .weight = -1};
}

static void make_nonsymmetric(Sample *S)
{
    for (int e = 0; e < S->fields * S->fields; e++)
        S->block[e] = e % (S->fields + 1) == 0 ? (MatrixBlock){&S->A, e % 8, 1 + e, .shift = S->shift}
                                               : (MatrixBlock){&S->M, false, .weight = 0.1 * e};
}

static bool is_free(const Sample *S, int field, Local i)
{
    return !(S->fixed[field] && S->fixed[field][i]);
}

static void apply_plainly(void *self, const double *x, double *y)
{
    const Sample *S = self;
    Local n = S->n;
    double *in = NEW(double, n), *out = ZEROS(double, n);
    memset(y, 0, sizeof(double) * S->fields * n);
    for (int e = 0; e < S->fields * S->fields; e++) {
        const MatrixBlock *B = &S->block[e];
        int f = e / S->fields, g = e % S->fields;
        for (Local i = 0; i < n; i++)
            in[i] = is_free(S, g, i) * x[g * n + i];
        if (B->matrix)
            (B->transposed ? matrix_apply_transpose : matrix_apply)(B->matrix, in, out);
        for (Local i = 0; i < n; i++)
            y[f * n + i] += is_free(S, f, i) * (B->weight * out[i] + (B->shift ? B->shift[i] * in[i] : 0));
    }
    FREE(in, out);
}

static BlockMatrix assemble(const Sample *S, const Matrix *pattern)
{
    BlockMatrix K = block_matrix_assemble(pattern, S->fields, S->block);
    double *shift = block_shifts(S->n, S->fields, S->block);
    vector_add(S->fields * S->fields * S->n, 1, shift, K.diagonal);
    Fields *fixed = ZEROS(Fields, S->n);
    for (Local k = 0; k < S->fields * S->n; k++)
        fixed[k % S->n] |= !is_free(S, k / S->n, k % S->n) << k / S->n;
    block_matrix_leave_out(&K, fixed);
    FREE(shift, fixed);
    return K;
}

static BlockAmg *multigrid(const Sample *S)
{
    BlockAmg *amg = block_amg_create(S->fields, guide_create(&S->A, S->boundary, NULL), !S->A.lower);
    block_amg_update(amg, S->block, S->fixed);
    return amg;
}

static double *random_vector(Local n, Global seed)
{
    double *x = NEW(double, n);
    for (Local i = 0; i < n; i++)
        x[i] = noise(seed + i + (Global)n * team_rank()) - 0.4;
    return x;
}

/* yᵀK x, or yᵀKᵀx. */
static double form(const BlockMatrix *K, bool transposed, const double *y, const double *x)
{
    Local size = K->fields * K->pattern->rows;
    double *zero = ZEROS(double, size), *r = NEW(double, size);
    block_matrix_residual(K, transposed, zero, x, r);
    double value = -vector_dot(size, y, r);
    FREE(zero, r);
    return value;
}

static double *interleave(const Sample *S, const double *x)
{
    double *mixed = NEW(double, S->fields * S->n);
    for (Local k = 0; k < S->fields * S->n; k++)
        mixed[k] = x[k % S->fields * S->n + k / S->fields];
    return mixed;
}

static void product_is_that_of_the_blocks(void **state)
{
    (void)state;
    for (int F = 1; F <= MAX_FIELDS; F++) {
        Sample *S = sample_create(&STIRRED, F);
        make_nonsymmetric(S);
        BlockMatrix K = assemble(S, &S->A);
        double *x = random_vector(F * S->n, 0), *y = random_vector(F * S->n, 99999),
               *Kx = NEW(double, F * S->n);
        double *mixed_x = interleave(S, x), *mixed_y = interleave(S, y);
        apply_plainly(S, x, Kx);
        assert_close(form(&K, false, mixed_y, mixed_x), vector_dot(F * S->n, y, Kx), 1e-12);
        assert_close(form(&K, true, mixed_x, mixed_y), vector_dot(F * S->n, y, Kx), 1e-12);
        FREE(x, y, Kx, mixed_x, mixed_y);
        block_matrix_free(&K);
        sample_free(S);
    }
}

static double *interpolate(const Interpolation *P, int F, Local rows, const double *coarse)
{
    double *all = NEW(double, F *(P->coarse + P->ghosts)), *fine = ZEROS(double, F *rows);
    memcpy(all, coarse, sizeof(double) * F * P->coarse);
    halo_fetch_items(P->halo, F * sizeof(double), coarse, all + (Offset)F * P->coarse);
    for (Local k = 0; k < F * rows; k++)
        for (int w = 0; w < WIDTH && P->row[k / F].weight[w] != 0; w++)
            fine[k] += P->row[k / F].weight[w] * all[P->row[k / F].col[w] * F + k % F];
    free(all);
    return fine;
}

static void coarse_matrix_is_the_galerkin_product(void **state)
{
    (void)state;
    Matrix guide = box_matrix(&(Box){3, {9, 8, 7}, .height = 1, .kappa = 1, .jump = 1}, false);
    Interpolation P = interpolation_create(&guide, true);
    Matrix pattern = galerkin_product(&guide, &P, true);
    for (int trial = 0; trial <= MAX_FIELDS; trial++) {
        int F = trial ? trial : 2;
        Sample *S = sample_create(&STIRRED, F);
        if (trial)
            make_nonsymmetric(S);
        else
            make_optimality_system(S, 0.1, true);
        BlockMatrix K = assemble(S, &guide);
        BlockMatrix coarse = block_galerkin_product(&K, &P, &pattern);
        assert_int_equal(block_matrix_is_symmetric(&coarse), !trial);
        double *x = random_vector(F * P.coarse, 0), *y = random_vector(F * P.coarse, 99999);
        double *fine_x = interpolate(&P, F, S->n, x), *fine_y = interpolate(&P, F, S->n, y);
        assert_close(form(&coarse, false, y, x), form(&K, false, fine_y, fine_x), 1e-12);
        assert_close(form(&coarse, true, y, x), form(&K, true, fine_y, fine_x), 1e-12);
        FREE(x, y, fine_x, fine_y);
        block_matrix_free(&coarse);
        block_matrix_free(&K);
        sample_free(S);
    }
    matrix_free(&pattern);
    interpolation_free(&P);
    matrix_free(&guide);
}

static void transposed_cycle_is_the_transpose(void **state)
{
    (void)state;
    for (int F = 1; F <= MAX_FIELDS; F++) {
        Sample *S = sample_create(&STIRRED, F);
        make_nonsymmetric(S);
        Local size = F * S->n;
        BlockAmg *amg = multigrid(S);
        double *x = random_vector(size, 0), *y = random_vector(size, 99999), *z = NEW(double, size);
        block_amg_cycle(amg, x, z);
        double forward = vector_dot(size, y, z);
        block_amg_cycle_transpose(amg, y, z);
        assert_close(vector_dot(size, x, z) / forward, 1, 1e-9);
        FREE(x, y, z);
        block_amg_free(amg);
        sample_free(S);
    }
}

static void new_shifts_give_the_cycle_of_a_new_multigrid(void **state)
{
    (void)state;
    Sample *S = sample_create(&STIRRED, 2);
    make_optimality_system(S, 1, true);
    BlockAmg *kept = multigrid(S);
    vector_scale(S->n, 7, S->control);
    S->block[0].shift = S->shift;
    block_amg_update(kept, S->block, S->fixed);
    BlockAmg *fresh = multigrid(S);
    Local size = 2 * S->n;
    double *b = random_vector(size, 0), *x = NEW(double, size), *y = NEW(double, size);
    block_amg_cycle(kept, b, x);
    block_amg_cycle(fresh, b, y);
    vector_add(size, -1, y, x);
    assert_close(vector_norm(size, x) / vector_norm(size, y), 0, 1e-12);
    FREE(b, x, y);
    block_amg_free(kept);
    block_amg_free(fresh);
    sample_free(S);
}

/* On any ranks, the parts of SSOR add up to the matrix: to single precision, and exactly on constants. */
static void ssor_splits_the_matrix(void **state)
{
    (void)state;
    Matrix A = box_matrix(&(Box){3, {40, 1, 1}, .height = 1, .jitter = 0.2, .kappa = 1, .jump = 10}, false);
    Ssor ssor = ssor_create(&A, 1.2);
    double *x = random_vector(A.rows, 0), *Ax = NEW(double, A.rows), *t = ssor_vector(&ssor),
           *y = ssor_vector(&ssor);
    for (int constant = 0; constant < 2; constant++) {
        for (Local i = 0; i < A.rows; i++) {
            x[i] = constant ? 1 : x[i];
            t[i] = x[i] / ssor.scale[i];
            y[i] = -ssor.diagonal[i] * t[i];
        }
        ssor_subtract_upper(&ssor, t, y);
        ssor_subtract_lower(&ssor, t, y);
        ssor_subtract_across(&ssor, t, y);
        matrix_apply(&A, x, Ax);
        for (Local i = 0; i < A.rows; i++)
            assert_close(-y[i] / ssor.scale[i], Ax[i], (constant ? 1e-14 : 1e-7) * A.diagonal[i]);
    }
    FREE(x, Ax, t, y);
    ssor_free(&ssor);
    matrix_free(&A);
}

static void precondition(void *self, const double *b, double *x)
{
    block_amg_cycle(self, b, x);
}

/* Recovers a known solution. The smoother does not cross ranks, so several ranks take more iterations. */
static void assert_solved_within(int iterations, Sample *S, BlockAmg *amg)
{
    Local size = S->fields * S->n;
    double *exact = random_vector(size, 0), *b = NEW(double, size), *x = ZEROS(double, size);
    for (int f = 0; f < S->fields; f++)
        vector_clear(S->n, S->boundary, exact + (Offset)f * S->n);
    apply_plainly(S, exact, b);
    Operator K = {size, S, apply_plainly}, P = {size, amg, precondition};
    Convergence end =
        krylov_solve(KRYLOV_GMRES, &K, &P, b, x, (StopRule){.tolerance = 1e-8, .max_iterations = 100});
    assert_in_range(end.iterations, 1, team_size() > 1 ? 2 * iterations : iterations);
    vector_add(size, -1, exact, x);
    assert_close(vector_norm(size, x) / vector_norm(size, exact), 0, 1e-5);
    FREE(exact, b, x, end.history);
}

static void solves_optimality_systems_for_any_rho(void **state)
{
    (void)state;
    const struct {
        Box box;
        int iterations;
    } CASES[] = {{{3, {12, 12, 12}, .height = 1, .jitter = 0.25, .kappa = 1, .jump = 1e4}, 18},
                 {{2, {64, 64}, .height = 1, .kappa = 1e-6, .jump = 1, .drift = 1}, 22},
                 {{3, {12, 12, 12}, .height = 1, .kappa = 1e-3, .jump = 1, .spin = 6}, 30}};
    for (int c = 0; c < LENGTH(CASES); c++) {
        Sample *S = sample_create(&CASES[c].box, 2);
        make_optimality_system(S, 1, false);
        BlockAmg *amg = multigrid(S);
        for (int trial = 0; trial < 6; trial++) {
            make_optimality_system(S, pow(1e-4, trial % 3), trial >= 3);
            block_amg_update(amg, S->block, S->fixed);
            assert_solved_within(CASES[c].iterations, S, amg);
        }
        block_amg_free(amg);
        sample_free(S);
    }
}

static void solves_a_state_equation_with_closed_streamlines(void **state)
{
    (void)state;
    Sample *S = sample_create(&(Box){2, {64, 64}, .height = 1, .kappa = 1e-3, .jump = 1, .spin = 6}, 1);
    S->block[0] = (MatrixBlock){&S->A, .weight = 1};
    BlockAmg *amg = multigrid(S);
    assert_solved_within(20, S, amg);
    block_amg_free(amg);
    sample_free(S);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(product_is_that_of_the_blocks),
                                       cmocka_unit_test(coarse_matrix_is_the_galerkin_product),
                                       cmocka_unit_test(transposed_cycle_is_the_transpose),
                                       cmocka_unit_test(new_shifts_give_the_cycle_of_a_new_multigrid),
                                       cmocka_unit_test(ssor_splits_the_matrix),
                                       cmocka_unit_test(solves_optimality_systems_for_any_rho),
                                       cmocka_unit_test(solves_a_state_equation_with_closed_streamlines)};
    program_start_mpi();
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    program_end_mpi();
    return failed;
}
