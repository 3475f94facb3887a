/* Cholesky's factorisation across ranks, against solutions that are known. It runs on any number of ranks. */
#include "box_problem.h"
#include "check.h"
#include "direct/dissection.h"
#include "lib/base/program.h"
#include "linalg/bundle.h"

static const Box BOXES[] = {{1, {40}, .height = 1, .kappa = 1, .jump = 1},
                            {2, {30, 20}, .height = 1, .jitter = 0.2, .kappa = 1, .jump = 1e3},
                            {3, {9, 8, 7}, .height = 1, .jitter = 0.2, .kappa = 1, .jump = 1},
                            {3, {2, 2, 1}, .height = 1, .kappa = 1, .jump = 1}};

/* The side x = 0 is fixed, which crosses all ranks. `reaction` times the mass's diagonal goes onto A's. */
static Dissection *factorise(const Box *box, double reaction, Matrix *A, bool **fixed)
{
    Matrix M = box_matrix(box, true);
    *A = box_matrix(box, false);
    *fixed = NEW(bool, A->rows);
    double *position = ZEROS(double, MAX_DIM *(size_t)A->rows);
    for (size_t i = 0; i < (size_t)A->rows; i++) {
        box_point(box, A->first + (Global)i, position + MAX_DIM * i);
        (*fixed)[i] = position[MAX_DIM * i] == 0;
        A->diagonal[i] += reaction * M.diagonal[i];
    }
    Dissection *factor = dissection_create(A, *fixed, position);
    matrix_free(&M);
    free(position);
    return factor;
}

static void each_lane_gets_the_solution_that_made_its_load(void **state)
{
    (void)state;
    for (const Box *box = BOXES; box < BOXES + LENGTH(BOXES); box++) {
        Matrix A;
        bool *fixed;
        Dissection *factor = factorise(box, 0, &A, &fixed);
        assert_non_null(factor);
        Bundle *want = NEW(Bundle, A.rows), *all = NEW(Bundle, A.rows);
        double *x = NEW(double, A.rows), *b = NEW(double, A.rows);
        for (int lane = 0; lane < LANES; lane++) {
            for (Local i = 0; i < A.rows; i++)
                want[i][lane] = x[i] = fixed[i] ? 0 : noise(LANES * (A.first + i) + lane);
            matrix_apply(&A, x, b);
            dissection_solve(factor, 1, b, x);
            for (Local i = 0; i < A.rows; i++) {
                assert_close(x[i], want[i][lane], 1e-10);
                all[i][lane] = b[i];
            }
        }
        dissection_solve(factor, LANES, (double *)all, (double *)all);
        for (Local i = 0; i < A.rows; i++)
            for (int lane = 0; lane < LANES; lane++)
                assert_close(all[i][lane], want[i][lane], 1e-10);
        dissection_free(factor);
        matrix_free(&A);
        FREE(fixed, want, all, x, b);
    }
}

/* With a reaction just past the lowest eigenvalue, π²/4, only the separator shows that. */
static void a_matrix_that_is_not_definite_has_no_factor_on_any_rank(void **state)
{
    (void)state;
    const double lumping = 1.5, reactions[] = {-2.4, -2.5, -1e3};
    for (int k = 0; k < LENGTH(reactions); k++) {
        Matrix A;
        bool *fixed;
        Dissection *factor = factorise(BOXES, lumping * reactions[k], &A, &fixed);
        assert_true((factor != NULL) == (k == 0));
        dissection_free(factor);
        matrix_free(&A);
        free(fixed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_lane_gets_the_solution_that_made_its_load),
        cmocka_unit_test(a_matrix_that_is_not_definite_has_no_factor_on_any_rank)};
    program_start_mpi();
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    program_end_mpi();
    return failed;
}
