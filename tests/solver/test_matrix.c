/* The symmetric kernels, the Krylov methods and multigrid, against plain dense arithmetic. */
#include "amg/amg.h"
#include "amg/transfer.h"
#include "check.h"
#include "krylov/krylov.h"
#include "krylov/recycle.h"
#include "linalg/spmm.h"
#include "linalg/ssor.h"
#include "linalg/vector.h"

#include <string.h>

enum { SIDE = 19, N = SIDE * SIDE };
static double dense[N][N], b[N];

/* In [0, 1). */
static double noise(int seed)
{
    return fmod(fabs(sin(seed + 1.0)) * 4375.85, 1);
}

static void couple(int i, int j, Entries *entries)
{
    double value = -0.1 - noise(i * N + j);
    dense[i][j] += value;
    dense[j][i] += value;
    dense[i][i] -= value;
    dense[j][j] -= value;
    entries_add(entries, j, i, value / 2);
    entries_add(entries, i, j, value / 2);
}

/* A grid with uneven coefficients and some of its diagonals, held at one corner. */
static Matrix sample(void)
{
    Entries entries = {0};
    memset(dense, 0, sizeof dense);
    dense[0][0] = 1;
    for (int i = 0; i < N; i++) {
        bool right = i % SIDE + 1 < SIDE, up = i + SIDE < N;
        if (right)
            couple(i, i + 1, &entries);
        if (up)
            couple(i, i + SIDE, &entries);
        if (right && up && noise(i) < 0.5)
            couple(i, i + SIDE + 1, &entries);
        b[i] = noise(-i - 2) - 0.3;
    }
    double *diagonal = NEW(double, N);
    for (int i = 0; i < N; i++)
        diagonal[i] = dense[i][i];
    return matrix_create(N, diagonal, &entries);
}

static double row_times(int i, const double *x)
{
    double sum = 0;
    for (int j = 0; j < N; j++)
        sum += dense[i][j] * x[j];
    return sum;
}

static void product_is_the_plain_one(void **state)
{
    (void)state;
    Matrix A = sample();
    double y[N];
    matrix_apply(&A, b, y);
    for (int i = 0; i < N; i++)
        assert_close(y[i], row_times(i, b), 1e-14);
    matrix_free(&A);
}

/* For a symmetric matrix, a streamlined one and a nonsymmetric one, with bundles that are full and not. */
static void several_products_at_once_are_the_plain_ones(void **state)
{
    (void)state;
    enum { MOST = 6 };
    static double x[MOST][N], y[MOST][N];
    for (int kind = 0; kind < 3; kind++) {
        Matrix A = sample();
        if (kind == 1)
            matrix_streamline(&A);
        if (kind == 2) {
            Matrix B = sample();
            vector_scale((Local)B.upper.start[N], 3, B.upper.value);
            matrix_take_lower(&A, &B);
            for (int e = 0; e < N * N; e++)
                dense[e / N][e % N] *= e / N > e % N ? 3 : 1;
        }
        for (int count = 1; count <= MOST; count++) {
            for (int e = 0; e < MOST * N; e++)
                x[e / N][e % N] = y[e / N][e % N] = noise(e);
            bool add = count % 2;
            matrix_multiply_each(&A, count, -2, *x, add, *y);
            for (int v = 0; v < MOST; v++)
                for (int i = 0; i < N; i++)
                    assert_close(y[v][i], v < count ? add * x[v][i] - 2 * row_times(i, x[v]) : x[v][i],
                                 1e-13);
        }
        matrix_free(&A);
    }
}

static void a_pruned_matrix_fits_its_old_pattern(void **state)
{
    (void)state;
    Matrix pattern = sample(), A = sample();
    Offset edges = A.upper.start[N];
    for (Offset k = 0; k < edges; k += 3)
        A.upper.value[k] = 0;
    matrix_prune(&A);
    assert_int_equal(A.upper.start[N], 2 * edges / 3);
    EdgeValues values = matrix_on_pattern(&A, &pattern);
    for (Offset k = 0; k < edges; k++)
        assert_close(values.upper[k], k % 3 ? pattern.upper.value[k] : 0, 0);
    FREE(values.upper, values.outer);
    matrix_free(&A);
    matrix_free(&pattern);
}

/* Rows of uneven length, a few of them very long; with a last band that is full, and one that is not. */
static void streamlining_keeps_the_product(void **state)
{
    (void)state;
    for (Local n = 2048; n <= 3000; n += 952) {
        Entries entries = {0};
        double *x = NEW(double, n), *y = NEW(double, n), *plain = NEW(double, n);
        for (Local i = 0; i < n; i++) {
            x[i] = noise(i);
            plain[i] = x[i] * x[i];
        }
        for (Local i = 0; i < n; i++)
            for (int k = i % 500 ? (int)(9 * noise(-i)) : 100 + i / 500; k > 0; k--) {
                Local j = (i + 1 + 17 * k) % n;
                entries_add(&entries, i, j, k);
                plain[i] += k * x[j];
                plain[j] += k * x[i];
            }
        Matrix A = matrix_create(n, vector_copy(n, x), &entries);
        matrix_streamline(&A);
        assert_non_null(A.row);
        matrix_apply(&A, x, y);
        for (Local i = 0; i < n; i++)
            assert_close(y[i] / plain[i], 1, 1e-13);
        matrix_free(&A);
        FREE(x, y, plain);
    }
}

static void sweeps_are_ssor(void **state)
{
    (void)state;
    const double omega = 1.3;
    Matrix A = sample();
    Ssor ssor = ssor_create(&A, omega);
    double *work = ssor_vector(&ssor), x[N], plain[N] = {0};
    ssor_apply(&ssor, b, work, x);
    for (int i = 0; i < N; i++)
        plain[i] += omega * (b[i] - row_times(i, plain)) / dense[i][i];
    for (int i = N - 1; i >= 0; i--)
        plain[i] += omega * (b[i] - row_times(i, plain)) / dense[i][i];
    for (int i = 0; i < N; i++)
        assert_close((2 - omega) * x[i], plain[i], 1e-6);
    free(work);
    ssor_free(&ssor);
    matrix_free(&A);
}

static void several_sweeps_at_once_are_single_ones(void **state)
{
    (void)state;
    enum { COUNT = 5 };
    Matrix A = sample();
    Ssor ssor = ssor_create(&A, 1.2);
    double *work = ssor_vector(&ssor), x[COUNT * N], single[COUNT * N];
    for (int e = 0; e < COUNT * N; e++)
        x[e] = noise(e);
    for (int at = 0; at < COUNT * N; at += N)
        ssor_apply(&ssor, x + at, work, single + at);
    ssor_apply_each(&ssor, COUNT, x, x);
    for (int e = 0; e < COUNT * N; e++)
        assert_close(x[e], single[e], 1e-13);
    free(work);
    ssor_free(&ssor);
    matrix_free(&A);
}

static void coarse_matrix_has_the_energy_of_the_interpolant(void **state)
{
    (void)state;
    Matrix A = sample();
    Interpolation P = interpolation_create(&A, true);
    Matrix coarse = galerkin_product(&A, &P, false);
    assert_in_range(P.coarse, N / 8, N / 2);
    double fine[N] = {0}, image[N], energy = 0;
    for (int i = 0; i < N; i++) {
        double total = 0;
        for (int k = 0; k < WIDTH && P.row[i].weight[k] != 0; k++) {
            fine[i] += P.row[i].weight[k] * b[P.row[i].col[k]];
            total += P.row[i].weight[k];
        }
        assert_true(i == 0 || fabs(total - 1) < 1e-6);
    }
    for (int i = 0; i < N; i++)
        energy += fine[i] * row_times(i, fine);
    matrix_apply(&coarse, b, image);
    assert_close(vector_dot(P.coarse, b, image), energy, 1e-11);
    matrix_free(&coarse);
    interpolation_free(&P);
    matrix_free(&A);
}

static void cycle_is_symmetric(void **state)
{
    (void)state;
    Matrix A = sample();
    Amg *amg = amg_create(&A);
    double x[N], y[N];
    for (int cycles = 1; cycles <= 3; cycles++) {
        amg_apply(amg, cycles, 1, b, x);
        amg_apply(amg, cycles, 1, A.diagonal, y);
        assert_close(vector_dot(N, A.diagonal, x) / vector_dot(N, b, y), 1, 1e-11);
    }
    amg_free(amg);
    matrix_free(&A);
}

/* Up to the single precision of the smoother. */
static void further_cycles_correct_the_residual(void **state)
{
    (void)state;
    Matrix A = sample();
    Amg *amg = amg_create(&A);
    double x[N], plain[N] = {0}, r[N], change[N];
    for (int cycles = 1; cycles <= 3; cycles++) {
        for (int i = 0; i < N; i++)
            r[i] = b[i] - row_times(i, plain);
        amg_apply(amg, 1, 1, r, change);
        vector_add(N, 1, change, plain);
        amg_apply(amg, cycles, 1, b, x);
        for (int i = 0; i < N; i++)
            assert_close(x[i], plain[i], 1e-6 * vector_peak(N, plain));
    }
    amg_free(amg);
    matrix_free(&A);
}

static void each_lane_gets_its_own_cycle_and_product(void **state)
{
    (void)state;
    Matrix A = sample();
    Amg *amg = amg_create(&A);
    double r[N][LANES], z[N][LANES], Ar[N][LANES], single[N], x[N];
    for (int e = 0; e < N * LANES; e++)
        r[e / LANES][e % LANES] = noise(e);
    matrix_apply_bundle(&A, (const Bundle *)r, (Bundle *)Ar);
    for (int lane = 0; lane < LANES; lane++) {
        for (int i = 0; i < N; i++)
            single[i] = r[i][lane];
        amg_apply(amg, 1 + lane % 2, LANES, *r, *z);
        amg_apply(amg, 1 + lane % 2, 1, single, x);
        for (int i = 0; i < N; i++) {
            assert_close(z[i][lane] / x[i], 1, 1e-11);
            assert_close(Ar[i][lane], row_times(i, single), 1e-13);
        }
    }
    amg_free(amg);
    matrix_free(&A);
}

static void multiply_bundle(void *matrix, const double *x, double *y)
{
    matrix_apply_bundle(matrix, (const Bundle *)x, (Bundle *)y);
}

/* The last lane repeats the first, and in the end each lane asks for what others have taught. */
static void a_recycled_guess_is_exact_within_the_span(void **state)
{
    (void)state;
    enum { ROUNDS = 4 };
    Matrix A = sample();
    Recycler recycler = {&(Operator){N * LANES, &A, multiply_bundle}, .lanes = LANES};
    double x[N][LANES], load[N][LANES], guess[N][LANES], mix[N][LANES] = {{0}};
    for (int round = 0; round <= ROUNDS; round++) {
        for (int i = 0; i < N; i++)
            for (int lane = 0; lane < LANES; lane++) {
                x[i][lane] =
                    round < ROUNDS ? noise((round * N + i) * LANES + lane % (LANES - 1)) : mix[i][lane];
                if (round < ROUNDS)
                    mix[i][(lane + round) % LANES] += x[i][lane];
            }
        multiply_bundle(&A, *x, *load);
        recycler_guess(&recycler, *load, *guess);
        recycler_learn(&recycler, *x, 1e-9);
    }
    assert_int_equal(recycler.count, ROUNDS * (LANES - 1));
    for (int e = 0; e < N * LANES; e++)
        assert_close(guess[e / LANES][e % LANES], x[e / LANES][e % LANES], 1e-11);
    recycler_free(&recycler);
    matrix_free(&A);
}

static void scale_down(void *self, const double *x, double *y)
{
    vector_multiply(N, self, x, y);
}

static void assert_solved(Convergence convergence, const double *x)
{
    assert_int_equal(convergence.reason, STOP_CONVERGED);
    for (int i = 0; i < N; i++)
        assert_close(row_times(i, x), b[i], 1e-7);
    free(convergence.history);
}

static void all_methods_solve_and_the_fused_cg_is_cg(void **state)
{
    (void)state;
    Matrix A = sample();
    double weight[N], x[4][N] = {{0}};
    for (int i = 0; i < N; i++)
        weight[i] = 1 / dense[i][i];
    Operator product = matrix_operator(&A), P = {N, weight, scale_down};
    StopRule stop = {1e-10, .max_iterations = 1000};
    Convergence plain = krylov_solve(KRYLOV_CG, &product, &P, b, x[0], stop);
    Convergence fused = krylov_solve_diagonal(&product, weight, b, x[1], stop);
    assert_in_range(fused.iterations, plain.iterations - 1, plain.iterations + 1);
    for (int k = 0; k < 40; k++)
        assert_close(fused.history[k] / plain.history[k], 1, 1e-8);
    assert_solved(plain, x[0]);
    assert_solved(fused, x[1]);
    assert_solved(krylov_solve(KRYLOV_GMRES, &product, &P, b, x[2], stop), x[2]);
    assert_solved(krylov_solve(KRYLOV_SQMR, &product, &P, b, x[3], stop), x[3]);
    matrix_free(&A);
}

static void a_singular_system_never_converges(void **state)
{
    (void)state;
    Matrix A = sample();
    A.diagonal[0] -= 1;
    Operator product = matrix_operator(&A), P = {N, A.diagonal, scale_down};
    for (KrylovMethod method = KRYLOV_CG; method <= KRYLOV_SQMR; method++) {
        double x[N] = {0};
        Convergence convergence =
            krylov_solve(method, &product, &P, b, x, (StopRule){1e-9, .max_iterations = 1000});
        assert_int_not_equal(convergence.reason, STOP_CONVERGED);
        assert_true(isfinite(vector_norm(N, x)));
        free(convergence.history);
    }
    matrix_free(&A);
}

static void absorbing_adds(void **state)
{
    (void)state;
    Triplets parts[2] = {{0}};
    memset(dense, 0, sizeof dense);
    for (int k = 0; k < 900; k++) {
        Local i = (Local)(60 * noise(2 * k)), j = (Local)(30 * noise(2 * k + 1));
        triplets_add(&parts[k % 5 == 0], i, j, k + 1);
        dense[i][j] += k + 1;
    }
    Csr A = csr_from_triplets(&parts[0], 62, 30), B = csr_from_triplets(&parts[1], 62, 30);
    csr_absorb(&A, &B);
    for (Local i = 0; i < A.rows; i++) {
        Offset k = A.start[i];
        for (Local j = 0; j < A.cols; j++)
            if (dense[i][j] != 0) {
                assert_int_equal(A.col[k], j);
                assert_close(A.value[k++], dense[i][j], 0);
            }
        assert_int_equal(k, A.start[i + 1]);
    }
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(product_is_the_plain_one),
                                       cmocka_unit_test(several_products_at_once_are_the_plain_ones),
                                       cmocka_unit_test(a_pruned_matrix_fits_its_old_pattern),
                                       cmocka_unit_test(streamlining_keeps_the_product),
                                       cmocka_unit_test(sweeps_are_ssor),
                                       cmocka_unit_test(several_sweeps_at_once_are_single_ones),
                                       cmocka_unit_test(coarse_matrix_has_the_energy_of_the_interpolant),
                                       cmocka_unit_test(cycle_is_symmetric),
                                       cmocka_unit_test(further_cycles_correct_the_residual),
                                       cmocka_unit_test(each_lane_gets_its_own_cycle_and_product),
                                       cmocka_unit_test(a_recycled_guess_is_exact_within_the_span),
                                       cmocka_unit_test(all_methods_solve_and_the_fused_cg_is_cg),
                                       cmocka_unit_test(a_singular_system_never_converges),
                                       cmocka_unit_test(absorbing_adds)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
