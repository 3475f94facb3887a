#include "direct/cholesky.h"

#include <cblas.h>

struct Cholesky {
    cholmod_common common;
    cholmod_factor *factor;
    Local eliminated, kept;
};

Cholesky *cholesky_create(const Compressed *lower, Local kept, Local *label)
{
    Cholesky *cholesky = NEW(Cholesky, 1);
    *cholesky = (Cholesky){.eliminated = (Local)lower->size - kept, .kept = kept};
    cholmod_common *common = &cholesky->common;
    suitesparse_start(common);
    common->nmethods = 1;
    common->method[0].ordering = CHOLMOD_NATURAL;
    common->postorder = kept == 0;
    common->supernodal = CHOLMOD_SUPERNODAL;
    common->quick_return_if_not_posdef = true;
    cholmod_sparse A = compressed_view(lower);
    cholesky->factor = cholmod_l_analyze(&A, common);
    cholmod_l_factorize(&A, cholesky->factor, common);
    if (common->status == CHOLMOD_NOT_POSDEF) {
        cholesky_free(cholesky);
        return NULL;
    }
    permute(lower->size, cholesky->factor->Perm, label);
    return cholesky;
}

void cholesky_free(Cholesky *cholesky)
{
    if (!cholesky)
        return;
    cholmod_l_free_factor(&cholesky->factor, &cholesky->common);
    cholmod_l_finish(&cholesky->common);
    free(cholesky);
}

void cholesky_solve(Cholesky *cholesky, int vectors, double *x)
{
    size_t n = cholesky->factor->n;
    cholmod_dense X = {n, vectors, n * vectors, n, x, NULL, CHOLMOD_REAL, CHOLMOD_DOUBLE}, work = X;
    work.nzmax = MAX(cholesky->factor->maxesize, 1) * vectors;
    work.x = NEW(double, work.nzmax);
    cholmod_l_super_lsolve(cholesky->factor, &X, &work, &cholesky->common);
    cholmod_l_super_ltsolve(cholesky->factor, &X, &work, &cholesky->common);
    free(work.x);
}

Triangle cholesky_pack(const Cholesky *cholesky, bool single, double *inverse)
{
    const cholmod_factor *factor = cholesky->factor;
    const Long *first = factor->super, *start = factor->pi, *row = factor->s, *block = factor->px;
    Supernode *supernode = NEW(Supernode, factor->nsuper);
    Local count = 0;
    for (Local s = 0; first[s] < cholesky->eliminated; s++)
        supernode[count++] = (Supernode){(Local)(MIN(first[s + 1], cholesky->eliminated) - first[s]),
                                         (Local)(start[s + 1] - start[s])};
    Triangle L = triangle_create(supernode, count, single);
    for (ptrdiff_t i = 0; i < L.rows; i++)
        L.row[i] = (Local)row[i];
    ptrdiff_t at = 0;
    for (Local s = 0; s < L.supernodes; s++) {
        const double *column = (const double *)factor->x + block[s];
        for (Local j = 0, rows = supernode[s].rows; j < supernode[s].columns; j++, column += rows) {
            double scale = 1 / column[j];
            *inverse++ = scale * scale;
            for (Local i = j + 1; i < rows; i++)
                if (single)
                    ((float *)L.entry)[at++] = (float)(scale * column[i]);
                else
                    ((double *)L.entry)[at++] = scale * column[i];
        }
    }
    return L;
}

double *cholesky_complement(const Cholesky *cholesky)
{
    const cholmod_factor *factor = cholesky->factor;
    const Long *first = factor->super, *start = factor->pi, *row = factor->s, *block = factor->px;
    Long m = cholesky->kept, from = cholesky->eliminated;
    double *L = ZEROS(double, m *m), *complement = ZEROS(double, m *m);
    for (size_t s = 0; s < factor->nsuper; s++)
        for (Long j = MAX(first[s], from), rows = start[s + 1] - start[s]; j < first[s + 1]; j++) {
            const double *column = (const double *)factor->x + block[s] + (j - first[s]) * rows;
            for (Long i = j - first[s]; i < rows; i++)
                L[(j - from) * m + row[start[s] + i] - from] = column[i];
        }
    if (m > 0)
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, (int)m, (int)m, 1, L, (int)m, 0, complement,
                    (int)m);
    free(L);
    return complement;
}
