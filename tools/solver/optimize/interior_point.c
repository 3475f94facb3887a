/* Each bound has up to four sides c(x) = s ≥ 0 with multipliers z ≥ 0: x - lower, upper - x, and for a kink
   t + x and t - x, where kink × t replaces kink × |x| in the objective. The central path has s z = μ × mass.
   Eliminating s, z and t leaves the problem's own Newton step, with a shift on its diagonal. */
#include "optimize/interior_point.h"

#include "lib/base/program.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "optimize/correction.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { LOWER, UPPER, RISING, FALLING, SIDES };
enum { MOST_STEPS = 100 };
static const double SIGN[SIDES] = {1, -1, 1, -1};
static const double TO_BOUNDARY = 0.995; /* the share of the way that a step goes near the optimum */
static const double CAUTIOUS = 0.9;      /* and far from it, where the next steps need the room */
static const double TOLERANCE = 1e-2;    /* of a step's solve, at first */
static const double SHORT = 0.1;         /* a step that is blocked before this share of its way */
static const double CLOSE = 2e-4;        /* to the optimum, where rounding may end the steps */

typedef struct {
    int last; /* of the sides that may exist */
    double weight, t, dt;
    double s[SIDES], z[SIDES], ds[SIDES], dz[SIDES]; /* s is 0 for a side that does not exist */
} Barrier;

struct Interior {
    DiscreteProblem *problem;
    Barrier *barrier; /* [bounds] */
    double *x, *shift, *r, *load, *d;
    double *landing, landing_error; /* the best answer so far, or NULL */
    double total_weight, first_gap;
    double tolerance, last_way;
    double infeasibility; /* the share of the first that is left */
    Norms least_size;     /* below which the iterate counts as 0 */
    bool on_state, started;
    int steps, stalls; /* all, and the last ones that were blocked at once */
};

/* Runs j over the sides that exist. */
#define EACH_SIDE(barrier)                                                                                   \
    for (int j = LOWER; j <= MIN((barrier)->last, FALLING); j++)                                             \
        if ((barrier)->s[j] > 0)

static bool is_fixed(const Bound *b)
{
    return b->pinned || b->lower == b->upper;
}

/* An insulated body has a steady state only if the control balances its sources. */
static bool must_balance(const DiscreteProblem *problem)
{
    const SystemHeader *header = problem->run->model->header;
    return header->floating && !header->time.steps;
}

static double constraint(const Bound *b, const Barrier *barrier, int j, double x)
{
    return j == LOWER ? x - b->lower : j == UPPER ? b->upper - x : barrier->t + SIGN[j] * x;
}

/* Rounding in x does not count, as s may have to become far smaller than that. */
static double defect_of(const Bound *b, const Barrier *barrier, int j, double x)
{
    double defect = constraint(b, barrier, j, x) - barrier->s[j];
    return fabs(defect) > 100 * DBL_EPSILON * fabs(x) ? defect : 0;
}

/* The mean of s z over the weight, after a step of the given length. */
static double gap_after(const Interior *self, double length)
{
    double sum = 0;
    for (const Barrier *barrier = self->barrier; barrier < self->barrier + self->problem->bounds; barrier++)
        EACH_SIDE (barrier)
            sum += (barrier->s[j] + length * barrier->ds[j]) * (barrier->z[j] + length * barrier->dz[j]);
    return team_sum(sum) / self->total_weight;
}

/* The longest step that keeps s and z positive. */
static double reach(const Interior *self)
{
    double steepest = 0;
    for (const Barrier *barrier = self->barrier; barrier < self->barrier + self->problem->bounds; barrier++)
        EACH_SIDE (barrier)
            steepest = MAX(steepest, MAX(-barrier->ds[j] / barrier->s[j], -barrier->dz[j] / barrier->z[j]));
    return 1 / team_max(steepest);
}

static void set_shift(Interior *self)
{
    DiscreteProblem *problem = self->problem;
    for (Local k = 0; k < problem->bounds; k++) {
        const Barrier *barrier = &self->barrier[k];
        double sigma[SIDES] = {0};
        EACH_SIDE (barrier)
            sigma[j] = barrier->z[j] / barrier->s[j];
        double kink =
            sigma[RISING] > 0 ? 4 * sigma[RISING] * sigma[FALLING] / (sigma[RISING] + sigma[FALLING]) : 0;
        self->shift[problem->bound[k].entry] =
            barrier->weight > 0 ? sigma[LOWER] + sigma[UPPER] + kink : INFINITY;
    }
    problem_stiffen(problem, self->shift);
}

/* Newton's direction toward s z = μ × weight, solved for from the guess in d. Mehrotra's corrector subtracts
   a share of ds dz of the last direction. Until x's part is known, dz holds the multiplier that the side
   would have without it. */
static bool find_direction(Interior *self, double mu, double corrector, StopRule stop)
{
    DiscreteProblem *problem = self->problem;
    memcpy(self->load, self->r, problem->size * sizeof *self->r);
    for (Local k = 0; k < problem->bounds; k++) {
        const Bound *b = &problem->bound[k];
        Barrier *barrier = &self->barrier[k];
        double *s = barrier->s, *z = barrier->z, *a = barrier->dz, force = 0;
        EACH_SIDE (barrier) {
            double aim = mu * barrier->weight - corrector * barrier->ds[j] * barrier->dz[j];
            barrier->ds[j] = defect_of(b, barrier, j, problem->x[b->entry]);
            a[j] = (aim - z[j] * barrier->ds[j]) / s[j];
            force += j <= UPPER ? SIGN[j] * a[j] : 0;
        }
        if (s[RISING] > 0) {
            double rising = z[RISING] / s[RISING], falling = z[FALLING] / s[FALLING];
            force += (2 * falling * a[RISING] - 2 * rising * a[FALLING] + (rising - falling) * b->kink) /
                     (rising + falling);
        }
        self->load[b->entry] = barrier->weight > 0 ? self->load[b->entry] + force : 0;
    }
    bool sound = problem->ops->step(problem, self->load, self->d, stop);
    for (Local k = 0; k < problem->bounds; k++) {
        const Bound *b = &problem->bound[k];
        Barrier *barrier = &self->barrier[k];
        double *s = barrier->s, *z = barrier->z, *a = barrier->dz, dx = self->d[b->entry];
        if (s[RISING] > 0) {
            double rising = z[RISING] / s[RISING], falling = z[FALLING] / s[FALLING];
            barrier->dt = (a[RISING] + a[FALLING] - b->kink - (rising - falling) * dx) / (rising + falling);
        }
        EACH_SIDE (barrier) {
            double move = SIGN[j] * dx + (j > UPPER ? barrier->dt : 0);
            barrier->ds[j] += move;
            barrier->dz[j] = a[j] - z[j] / s[j] * move - z[j];
        }
    }
    return sound;
}

/* The direction toward μ = 0. `again` improves the last one, from its true residual. */
static bool predict(Interior *self, double tolerance, bool again)
{
    if (!again)
        vector_fill(self->problem->size, 0, self->d);
    return find_direction(self, 0, 0, (StopRule){tolerance, .trusting = true});
}

static void take_step(Interior *self, double length)
{
    DiscreteProblem *problem = self->problem;
    vector_add(problem->size, length, self->d, problem->x);
    for (Barrier *barrier = self->barrier; barrier < self->barrier + problem->bounds; barrier++) {
        barrier->t += length * barrier->dt;
        EACH_SIDE (barrier) {
            barrier->s[j] += length * barrier->ds[j];
            barrier->z[j] += length * barrier->dz[j];
        }
    }
    self->infeasibility *= 1 - length;
    self->stalls = length < 1e-6 ? self->stalls + 1 : 0;
}

/* ---- The start ---- */

/* How far from its bounds an entry on the state, or on the control, should start. Also sets the weights. */
static double find_margin(Interior *self, bool on_state)
{
    const DiscreteProblem *problem = self->problem;
    enum { MASS, VIOLATION, SIZE, SUMS };
    double sum[SUMS] = {0}, worst = 0, width = 0;
    for (const Bound *b = problem->bound; b < problem->bound + problem->bounds; b++)
        if (b->on_state == on_state && !is_fixed(b)) {
            double x = problem->x[b->entry], inside = MIN(MAX(x, b->lower), b->upper);
            sum[MASS] += b->mass;
            sum[VIOLATION] += b->mass * fabs(x - inside);
            sum[SIZE] += b->mass * fabs(inside);
            worst = MAX(worst, fabs(x - inside));
            width = MAX(width, isfinite(b->upper - b->lower) ? b->upper - b->lower : 0);
        }
    team_sums(sum, SUMS);
    for (Local k = 0; k < problem->bounds; k++)
        if (problem->bound[k].on_state == on_state && !is_fixed(&problem->bound[k]))
            self->barrier[k].weight = problem->bound[k].mass / sum[MASS];
    double margin = on_state ? fmax(team_max(worst), 0.01 * problem->ops->norms(self->problem, NULL).state)
                             : (sum[VIOLATION] + 0.3 * sum[SIZE]) / sum[MASS];
    width = team_max(width);
    return margin > 0 ? margin : width > 0 ? width : 1;
}

/* Moves the controls inside their bounds, and solves for the rest of x. The multipliers that it takes to hold
   them there tell how far the optimum is: the result is the gap to start with. */
static double move_inside(Interior *self, double margin, bool *sound)
{
    DiscreteProblem *problem = self->problem;
    bool any = false;
    for (const Bound *b = problem->bound; b < problem->bound + problem->bounds; b++) {
        double *x = &problem->x[b->entry], inset = fmin(margin, 0.3 * (b->upper - b->lower));
        if (!b->pinned && (!b->on_state || (problem->holds_states && is_fixed(b))))
            *x = MIN(MAX(*x, b->lower + inset), b->upper - inset);
        any |= !b->on_state;
        self->shift[b->entry] = b->on_state ? 0 : INFINITY;
    }
    if (!team_any(any))
        return 0;
    if (must_balance(problem)) {
        Totals totals = problem->ops->totals(problem, true);
        return totals.misfit + totals.cost;
    }
    problem_stiffen(problem, self->shift);
    *sound = correct_once(problem, NULL, (StopRule){1e-3, .trusting = true});
    problem->run->outer_steps++;
    problem->ops->residual(problem, self->r);
    double gap = 0;
    for (const Bound *b = problem->bound; b < problem->bound + problem->bounds; b++)
        if (!b->on_state && !is_fixed(b))
            gap += (fabs(self->r[b->entry]) + b->kink) * fmin(margin, (b->upper - b->lower) / 2);
    return team_sum(gap);
}

static void centre(Interior *self, double mu, const double margin[2])
{
    const DiscreteProblem *problem = self->problem;
    double total = 0;
    for (Local k = 0; k < problem->bounds; k++) {
        const Bound *b = &problem->bound[k];
        Barrier *barrier = &self->barrier[k];
        double x = problem->x[b->entry], product = mu * barrier->weight;
        *barrier = (Barrier){b->kink > 0 ? FALLING : UPPER, .weight = barrier->weight};
        if (b->kink > 0)
            barrier->t = (product + hypot(product, b->kink * x)) / b->kink + 1e-9 * fabs(x);
        for (int j = LOWER; j <= MIN(barrier->last, FALLING) && barrier->weight > 0; j++) {
            double c = constraint(b, barrier, j, x);
            if (isfinite(c)) {
                barrier->s[j] = b->on_state ? fmax(c, margin[true]) : c;
                barrier->z[j] = product / barrier->s[j];
                total += barrier->weight;
            }
        }
    }
    self->total_weight = team_sum(total);
    self->first_gap = mu;
}

/* The barrier must be stiff enough to move x, or else the steps stay short. The first direction shows whether
   it is: then the barrier takes a fair share of its energy. */
static bool start(Interior *self)
{
    DiscreteProblem *problem = self->problem;
    const Run *run = problem->run;
    bool sound = true;
    double margin[2] = {find_margin(self, false), 0}, mu = move_inside(self, margin[false], &sound);
    margin[true] = find_margin(self, true);
    if (self->on_state || !(mu > 0))
        mu = fmax(mu, margin[true] * margin[true] * run->model->header->observed_measure /
                          time_step(run->model->header->time));
    Norms size = problem->ops->norms(problem, NULL);
    self->least_size = (Norms){1e-9 * size.control, 1e-9 * size.peak, 1e-9 * size.state};
    problem->ops->residual(problem, self->r);
    centre(self, mu, margin);
    for (int trial = 0; sound && self->on_state && trial < 4; trial++) {
        set_shift(self);
        sound = predict(self, TOLERANCE, false);
        problem->run->outer_steps++;
        double sum[2] = {0};
        for (const Bound *b = problem->bound; b < problem->bound + problem->bounds; b++)
            if (!is_fixed(b)) {
                sum[0] += self->d[b->entry] * (self->load[b->entry] - self->r[b->entry]);
                sum[1] += self->d[b->entry] * self->shift[b->entry] * self->d[b->entry];
            }
        team_sums(sum, 2);
        if (!(sum[0] > 10 * sum[1]))
            break;
        centre(self, mu *= sum[0] / sum[1], margin);
    }
    return sound;
}

Interior *interior_create(DiscreteProblem *problem)
{
    Local size = problem->size;
    Interior *self = NEW(Interior, 1);
    *self = (Interior){problem,
                       ZEROS(Barrier, problem->bounds),
                       vector_copy(size, problem->x),
                       ZEROS(double, size),
                       NEW(double, size),
                       NEW(double, size),
                       NEW(double, size),
                       .tolerance = TOLERANCE,
                       .last_way = 1,
                       .infeasibility = 1};
    for (const Bound *b = problem->bound; b < problem->bound + problem->bounds; b++)
        self->on_state |= b->on_state;
    self->on_state = team_any(self->on_state);
    return self;
}

void interior_free(Interior *self)
{
    problem_stiffen(self->problem, NULL);
    FREE(self->barrier, self->x, self->shift, self->r, self->load, self->d, self);
}

/* ---- The end ---- */

static void forget_landing(Interior *self)
{
    free(self->landing);
    self->landing = NULL;
}

/* Notes where the whole step toward μ = 0 leads. A side is active if that shrinks its s by more than its z
   (Tapia). */
static void note_landing(Interior *self)
{
    const DiscreteProblem *problem = self->problem;
    free(self->landing);
    self->landing = vector_copy(problem->size, problem->x);
    self->landing_error =
        5 * problem->run->error; /* a loose step falls short where the optimum is degenerate */
    vector_add(problem->size, 1, self->d, self->landing);
    for (Local k = 0; k < problem->bounds; k++) {
        const Bound *b = &problem->bound[k];
        const Barrier *barrier = &self->barrier[k];
        bool active[SIDES] = {0};
        EACH_SIDE (barrier)
            active[j] = barrier->ds[j] / barrier->s[j] < fmin(barrier->dz[j] / barrier->z[j], -0.5);
        double *x = &self->landing[b->entry];
        *x = active[LOWER] ? b->lower : active[UPPER] ? b->upper : active[RISING] && active[FALLING] ? 0 : *x;
        *x = MIN(MAX(*x, b->lower), b->upper);
    }
}

/* The last steps are nearly singular. If one fails, a landing from before it still stands. */
static bool finish(Interior *self, bool sound)
{
    DiscreteProblem *problem = self->problem;
    memcpy(self->x, problem->x, problem->size * sizeof *self->x);
    if (!self->landing)
        return sound;
    memcpy(problem->x, self->landing, problem->size * sizeof *self->x);
    problem->run->error = self->landing_error;
    problem->run->failure = FAILURE_NONE;
    forget_landing(self);
    return true;
}

/* The step toward μ = 0, which is about the way to the optimum, beside the size of where it leads. */
static double distance(Interior *self)
{
    DiscreteProblem *problem = self->problem;
    Norms way = problem->ops->norms(problem, self->d), size = problem->ops->norms(problem, NULL);
    size = (Norms){fmax(size.control, self->least_size.control), fmax(size.peak, self->least_size.peak),
                   fmax(size.state, self->least_size.state)};
    problem->run->error = way.control > 0 ? fmin(way.control / size.control, 1) : 0;
    double violation = 0;
    for (const Bound *b = problem->bound; b < problem->bound + problem->bounds; b++)
        if (b->on_state)
            violation = MAX(violation, MAX(b->lower - problem->x[b->entry], problem->x[b->entry] - b->upper));
    way.state = fmax(way.state, team_max(violation));
    return relative_change(way, size);
}

/* Mehrotra's step, after a predictor that could go `length` of its way. A short one tells little of the
   second order, which would then throw the iterate far off. */
static bool advance(Interior *self, double way, double length)
{
    double gap = gap_after(self, 0), centring = fmax(pow(fmin(gap_after(self, length) / gap, 1), 3), 1e-4);
    StopRule stop = {self->tolerance, .reference = self->problem->run->record.convergence.reference,
                     .trusting = true};
    if (!find_direction(self, centring * gap, length < SHORT ? length : 1, stop))
        return false;
    take_step(self, fmin(fmin(fmax(1 - way, CAUTIOUS), TO_BOUNDARY) * reach(self), 1));
    return true;
}

bool interior_run(Interior *self, double accuracy)
{
    DiscreteProblem *problem = self->problem;
    Run *run = problem->run;
    memcpy(problem->x, self->x, problem->size * sizeof *self->x);
    bool sound = self->started || start(self), near = false;
    bool may_conflict = self->on_state || must_balance(problem);
    self->started = true;
    while (sound && self->total_weight > 0) {
        set_shift(self);
        problem->ops->residual(problem, self->r);
        /* Far out, the predictor only steers the corrector. One that would end the steps must be confirmed.
         */
        sound = predict(self, near ? fmin(self->tolerance, 1e-3) : 10 * self->tolerance, false);
        if (sound && distance(self) <= (near ? accuracy : fmax(accuracy, CLOSE)))
            sound = predict(self, self->tolerance, true);
        if (!sound)
            break;
        double length = fmin(reach(self), 1), way = distance(self);
        progress("interior point, step %d: %.1e from the optimum", ++run->outer_steps, way);
        near = way < 30 * accuracy;
        if (self->last_way < 1e-2 && way > 2 * self->last_way) /* the solves' errors throw the steps back */
            self->tolerance = fmax(self->tolerance / 10, 1e-6);
        self->last_way = way;
        if (way <= fmax(accuracy, CLOSE))
            note_landing(self);
        else if (way > 10 * CLOSE)
            forget_landing(self); /* it was not as close as it seemed */
        if (way <= accuracy)
            break;
        bool diverges =
            may_conflict && self->infeasibility > 1e-9 && gap_after(self, 0) > 1e9 * self->first_gap;
        bool blocked = may_conflict && self->infeasibility > 1e-6 && self->stalls >= 3;
        if (diverges || blocked || ++self->steps == MOST_STEPS) {
            run->failure = FAILURE_ACTIVE_SET;
            sound = false;
            break;
        }
        sound = advance(self, way, length);
    }
    bool stuck = run->failure || run->record.convergence.reason == STOP_SINGULAR;
    /* Only the last run counts, as a working set adds bounds and Newton's method changes the equation. */
    if (!run->plan.fallen_back)
        run->met_bounds = self->infeasibility <= 1e-9;
    if (!sound && stuck && may_conflict && self->steps > 0 && self->infeasibility > 1e-6 && !run->met_bounds)
        run->failure = FAILURE_INFEASIBLE;
    return finish(self, sound);
}
