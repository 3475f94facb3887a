#include "lib/fem/integrate.h"

#include "lib/fem/simplex.h"

#include <math.h>
#include <string.h>

/* What is asked for: the misfit if there is a y, else the load; and with either, the square of f. */
typedef struct {
    const Field *f, *weight; /* the weight may be NULL */
    const Lanes *y;
    Lanes *out;
    double *square;
    Lanes (*mass)[MAX_CORNERS]; /* only with a weight; may be NULL */
} Integral;

static int rows_of(Integral integral, const Block *block)
{
    return integral.y ? 1 : block->dim + 1;
}

VECTORISED void integrate_square(const Block *block, const Lanes y[MAX_CORNERS], Lanes square)
{
    int k = block->dim + 1, n = block->count;
    Lanes sum = {0}, squares = {0};
    for (int c = 0; c < k; c++)
        for (int i = 0; i < n; i++) {
            sum[i] += y[c][i];
            squares[i] += y[c][i] * y[c][i];
        }
    for (int i = 0; i < n; i++)
        square[i] = block->volume[i] * (sum[i] * sum[i] + squares[i]) * (1.0 / (k * (k + 1)));
}

VECTORISED static void by_formula(Integral integral, const Block *block, double constant)
{
    Lanes difference[MAX_CORNERS];
    int n = block->count;
    for (int c = 0; c <= block->dim; c++)
        if (integral.y)
            for (int i = 0; i < n; i++)
                difference[c][i] = integral.y[c][i] - constant;
        else
            for (int i = 0; i < n; i++)
                integral.out[c][i] = block->volume[i] * (constant / (block->dim + 1));
    if (integral.y)
        integrate_square(block, difference, integral.out[0]);
    for (int i = 0; i < n; i++)
        integral.square[i] = block->volume[i] * constant * constant;
}

VECTORISED static void add_mass(const Block *block, const double *lambda, const Lanes w,
                                Lanes (*mass)[MAX_CORNERS])
{
    for (int a = 0; a <= block->dim; a++)
        for (int b = 0; b <= block->dim; b++)
            for (int i = 0; i < block->count; i++)
                mass[a][b][i] += lambda[a] * lambda[b] * w[i] * block->volume[i];
}

VECTORISED static void by_rule(Integral integral, const Block *block, const Rule *rule)
{
    int n = block->count, rows = rows_of(integral, block);
    _Alignas(64) Lanes sum[MAX_CORNERS] = {{0}}, square = {0}, f, y, w, wf;
    if (integral.mass)
        memset(integral.mass, 0, MAX_CORNERS * sizeof *integral.mass);
    for (int q = 0; q < rule->points; q++) {
        const double *lambda = rule->lambda[q];
        field_at(integral.f, block, lambda, f);
        if (integral.weight)
            field_at(integral.weight, block, lambda, w);
        for (int i = 0; i < n; i++) {
            w[i] = integral.weight ? w[i] * rule->weight[q] : rule->weight[q];
            wf[i] = w[i] * f[i];
            square[i] += wf[i] * f[i];
        }
        if (integral.y) {
            block_interpolate(block, integral.y, lambda, y);
            for (int i = 0; i < n; i++)
                sum[0][i] += w[i] * (y[i] - f[i]) * (y[i] - f[i]);
        } else {
            for (int c = 0; c < rows; c++)
                for (int i = 0; i < n; i++)
                    sum[c][i] += lambda[c] * wf[i];
        }
        if (integral.mass)
            add_mass(block, lambda, w, integral.mass);
    }
    for (int c = 0; c < rows; c++)
        for (int i = 0; i < n; i++)
            integral.out[c][i] = sum[c][i] * block->volume[i];
    for (int i = 0; i < n; i++)
        integral.square[i] = square[i] * block->volume[i];
}

/* The box is taken a hair smaller, so that a jump along one of its sides does not count. */
static Range range_in(Expression *f, double low[3], double high[3])
{
    for (int a = 0; a < 3; a++) {
        double hair = 1e-8 * (high[a] - low[a]);
        low[a] += hair;
        high[a] -= hair;
    }
    return expression_range(f, low, high);
}

VECTORISED static Range range_in_lanes(Expression *f, const Block *block, int from, int to)
{
    double low[3], high[3];
    for (int a = 0; a < 3; a++) {
        double least = INFINITY, most = -INFINITY;
        for (int c = 0; c <= block->dim; c++)
#pragma omp simd reduction(min : least) reduction(max : most)
            for (int i = from; i < to; i++) {
                least = MIN(least, block->x[c][a][i]);
                most = MAX(most, block->x[c][a][i]);
            }
        low[a] = least, high[a] = most;
    }
    return range_in(f, low, high);
}

/* A piece of a cell: at each corner its place in space, then its barycentric coordinates in the cell. */
typedef struct {
    double corner[MAX_CORNERS][3 + MAX_CORNERS];
    double volume;
    int lane;
} Subcell;

/* Pieces that wait to be integrated together. */
typedef struct {
    Block block;
    Subcell piece[BLOCK];
    const Rule *rule;
} Subcells;

/* Adds lane i of a piece's mass matrix to its cell's, in the cell's basis. */
static void add_piece_mass(const Subcell *piece, int corners, Lanes (*mass)[MAX_CORNERS], int i,
                           Lanes (*whole)[MAX_CORNERS])
{
    for (int k = 0; k < corners; k++)
        for (int d = 0; d < corners; d++) {
            double half = 0;
            for (int c = 0; c < corners; c++)
                half += piece->corner[c][3 + k] * mass[c][d][i];
            for (int l = 0; l < corners; l++)
                whole[k][l][piece->lane] += half * piece->corner[d][3 + l];
        }
}

static void flush(Subcells *batch, Integral whole)
{
    Block *block = &batch->block;
    int corners = block->dim + 1;
    if (block->count == 0)
        return;
    Lanes y[MAX_CORNERS] = {{0}}, out[MAX_CORNERS], square, mass[MAX_CORNERS][MAX_CORNERS];
    for (int i = 0; i < block->count; i++) {
        const Subcell *piece = &batch->piece[i];
        block->volume[i] = piece->volume;
        for (int c = 0; c < corners; c++) {
            for (int a = 0; a < 3; a++)
                block->x[c][a][i] = piece->corner[c][a];
            for (int k = 0; k < corners && whole.y; k++)
                y[c][i] += piece->corner[c][3 + k] * whole.y[k][piece->lane];
        }
    }
    by_rule((Integral){whole.f, whole.weight, whole.y ? y : NULL, out, square, whole.mass ? mass : NULL},
            block, batch->rule);
    for (int i = 0; i < block->count; i++) {
        const Subcell *piece = &batch->piece[i];
        whole.square[piece->lane] += square[i];
        if (whole.mass)
            add_piece_mass(piece, corners, mass, i, whole.mass);
        if (whole.y)
            whole.out[0][piece->lane] += out[0][i];
        else
            for (int c = 0; c < corners; c++)
                for (int k = 0; k < corners; k++)
                    whole.out[k][piece->lane] += piece->corner[c][3 + k] * out[c][i];
    }
    block->count = 0;
}

static bool may_jump_in(Expression *f, const Subcell *piece, int dim)
{
    double low[3], high[3];
    for (int a = 0; a < 3; a++) {
        low[a] = high[a] = piece->corner[0][a];
        for (int c = 1; c <= dim; c++) {
            low[a] = MIN(low[a], piece->corner[c][a]);
            high[a] = MAX(high[a], piece->corner[c][a]);
        }
    }
    return range_in(f, low, high).may_jump;
}

typedef struct {
    Integral integral;
    int jumpers;
    Expression *jumper[2]; /* those of f and the weight that may jump */
    int depth;
    Subcells smooth, finest; /* pieces that need the full rule; pieces so small that a short one does */
} Subdivision;

static bool is_cut(const Subdivision *s, const Subcell *piece, int dim)
{
    for (int j = 0; j < s->jumpers; j++)
        if (may_jump_in(s->jumper[j], piece, dim))
            return true;
    return false;
}

static bool are_cut(const Subdivision *s, const Block *block, int from, int to)
{
    for (int j = 0; j < s->jumpers; j++)
        if (range_in_lanes(s->jumper[j], block, from, to).may_jump)
            return true;
    return false;
}

static void subdivide(Subdivision *s, const Subcell *piece, int depth)
{
    int dim = s->smooth.block.dim;
    if (depth == s->depth || (depth > 0 && !is_cut(s, piece, dim))) {
        Subcells *batch = depth == s->depth ? &s->finest : &s->smooth;
        batch->piece[batch->block.count++] = *piece;
        if (batch->block.count == BLOCK)
            flush(batch, s->integral);
        return;
    }
    Subcell child = {.volume = piece->volume / (1 << dim), .lane = piece->lane};
    for (int j = 0; j < 1 << dim; j++) {
        for (int c = 0; c <= dim; c++) {
            const int *pair = simplex_child[dim][j][c];
            for (int k = 0; k < 3 + MAX_CORNERS; k++)
                child.corner[c][k] = (piece->corner[pair[0]][k] + piece->corner[pair[1]][k]) / 2;
        }
        subdivide(s, &child, depth + 1);
    }
}

/* Redoes those of the lanes in which f may jump; it may somewhere among them. */
static void redo_cut_cells(Subdivision *s, const Block *block, int from, int to)
{
    if (to - from > 1) {
        int split[] = {from, (from + to) / 2, to};
        for (int half = 0; half < 2; half++)
            if (are_cut(s, block, split[half], split[half + 1]))
                redo_cut_cells(s, block, split[half], split[half + 1]);
        return;
    }
    Subcell cell = {.volume = block->volume[from], .lane = from};
    for (int c = 0; c <= block->dim; c++) {
        for (int a = 0; a < 3; a++)
            cell.corner[c][a] = block->x[c][a][from];
        cell.corner[c][3 + c] = 1;
    }
    s->integral.square[from] = 0;
    for (int k = 0; k < rows_of(s->integral, block); k++) {
        s->integral.out[k][from] = 0;
        for (int l = 0; l <= block->dim && s->integral.mass; l++)
            s->integral.mass[k][l][from] = 0;
    }
    subdivide(s, &cell, 0);
}

static void start_batch(Subcells *batch, const Block *block, const Rule *rule)
{
    batch->block.dim = block->dim;
    batch->block.zone = block->zone;
    batch->block.count = 0;
    batch->rule = rule;
}

Range integrate_range(const Field *field, const Block *block)
{
    Expression *f = field_expression(field, block->zone);
    double constant;
    if (field_is_constant(field, block->zone, &constant))
        return (Range){constant, constant, false};
    if (f && expression_has_jumps(f))
        return range_in_lanes(f, block, 0, block->count);
    return (Range){-INFINITY, INFINITY, false};
}

static bool is_one_number(Range range)
{
    return range.low == range.high && isfinite(range.low);
}

static void integrate_by_pieces(Integral integral, const Block *block, Range weight, int degree, int depth)
{
    Range range = integrate_range(integral.f, block);
    if (is_one_number(range) && !integral.weight) {
        by_formula(integral, block, range.low);
        return;
    }

    Expression *f = field_expression(integral.f, block->zone);
    bool smooth_load = f && !expression_has_jumps(f) && !integral.y && !integral.weight;
    const Rule *rule = (smooth_load ? rule_for_smooth_load : rule_of_degree)(block->dim, degree);
    by_rule(integral, block, rule);
    if (!range.may_jump && !weight.may_jump)
        return;
    Subdivision s;
    s.integral = integral, s.depth = depth, s.jumpers = 0;
    if (range.may_jump)
        s.jumper[s.jumpers++] = f;
    if (weight.may_jump)
        s.jumper[s.jumpers++] = field_expression(integral.weight, block->zone);
    start_batch(&s.smooth, block, rule);
    start_batch(&s.finest, block, rule_of_degree(block->dim, 2));
    redo_cut_cells(&s, block, 0, block->count);
    flush(&s.smooth, integral);
    flush(&s.finest, integral);
}

/* Turns the results for the weight 1 into those for a constant one. */
VECTORISED static void apply_weight(Integral integral, const Block *block, double weight)
{
    int n = block->count, corners = block->dim + 1;
    for (int i = 0; i < n && weight != 1; i++)
        integral.square[i] *= weight;
    for (int c = 0; c < rows_of(integral, block) && weight != 1; c++)
        for (int i = 0; i < n; i++)
            integral.out[c][i] *= weight;
    for (int a = 0; a < corners && integral.mass; a++)
        for (int b = 0; b < corners; b++)
            for (int i = 0; i < n; i++)
                integral.mass[a][b][i] = weight * simplex_unit_mass(block->dim, a, b) * block->volume[i];
}

static void integrate(Integral integral, const Block *block, int degree, int depth)
{
    Range weight = integral.weight ? integrate_range(integral.weight, block) : (Range){1, 1, false};
    if (!is_one_number(weight) || (integral.weight && !field_allows(integral.weight, weight.low))) {
        integrate_by_pieces(integral, block, weight, degree, depth);
        return;
    }
    Integral plain = {integral.f, NULL, integral.y, integral.out, integral.square, NULL};
    if (weight.low == 0) /* f need not have a value here */
        by_formula(plain, block, 0);
    else
        integrate_by_pieces(plain, block, weight, degree, depth);
    apply_weight(integral, block, weight.low);
}

void integrate_load(const Field *f, const Block *block, Effort effort, Lanes load[MAX_CORNERS])
{
    Lanes square;
    integrate_tracking(f, NULL, block, effort, load, square, NULL);
}

void integrate_tracking(const Field *f, const Field *weight, const Block *block, Effort effort,
                        Lanes load[MAX_CORNERS], Lanes square, Lanes (*mass)[MAX_CORNERS])
{
    integrate((Integral){f, weight, NULL, load, square, mass}, block, effort.load, effort.depth);
}

void integrate_misfit(const Field *f, const Field *weight, const Block *block, Effort effort,
                      const Lanes y[MAX_CORNERS], Lanes misfit[2])
{
    integrate((Integral){f, weight, y, misfit, misfit[1], NULL}, block, effort.error, effort.depth);
}
