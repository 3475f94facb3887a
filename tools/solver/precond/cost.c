#include "precond/cost.h"

#include "lib/base/team.h"

#include <math.h>
#include <sys/resource.h>
#include <unistd.h>

Traits traits_of(const Model *model)
{
    Traits traits = {model->header, model->partition->domain.dim, model_vertices(model),
                     .subdomains = model->partition->subdomains};
    traits.sheet = traits.dim == 3 &&
                   (double)model_count_free(model, model->on_boundary) < 0.4 * (double)traits.vertices;
    return traits;
}

Traits in_space_time(Traits traits)
{
    int steps = traits.header->time.steps;
    traits.dim += steps > 0;
    traits.vertices *= steps + 1;
    return traits;
}

/* Half of the machine's memory, or of what a limit leaves of it. */
static bool is_affordable(double bytes)
{
    struct rlimit limit;
    double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        memory = fmin(memory, (double)limit.rlim_cur);
    return bytes < team_min(memory / 2);
}

/* The entries that nested dissection makes of meshes of `each` vertices. */
static double factor_entries(Traits traits, double each)
{
    int dim = traits.dim - traits.sheet;
    double fill = dim == 1 ? 3 : dim == 2 ? 4 * log2(each + 1) : 9 * pow(each, (dim - 2.0) / dim);
    return (double)traits.vertices * fill * (traits.sheet ? 2 : 1);
}

static bool factors_fit(Traits traits, double each, bool paired)
{
    return is_affordable(factor_entries(traits, each) * (paired ? 150 : 17));
}

bool separator_is_small(Traits traits, Global rows)
{
    return team_size() * pow((double)rows, 2) < factor_entries(traits, (double)traits.vertices) / 2;
}

bool memory_is_ample(Traits traits)
{
    enum { BYTES = 500 }; /* of a whole solve, for each vertex */
    return is_affordable((double)traits.vertices * BYTES);
}

bool direct_fits(Traits traits, bool paired)
{
    return factors_fit(traits, (double)traits.vertices, paired);
}

bool subdomains_fit(Traits traits, bool paired)
{
    return traits.subdomains > 1 && factors_fit(traits, (double)traits.vertices / traits.subdomains, paired);
}

int steps_to_share(Traits traits, bool factorises)
{
    int steps = traits.header->time.steps, sharing = 1;
    for (Traits all = traits; sharing < steps; sharing *= 2) {
        all.vertices = 4 * traits.vertices * (steps / sharing); /* they get a quarter of what is affordable */
        if (factorises ? factors_fit(all, (double)traits.vertices, false) : memory_is_ample(all))
            break;
    }
    return sharing;
}

bool responses_fit(Traits traits)
{
    enum { MOST_UNKNOWNS = 3000 }; /* of the dense reduced Hessian */
    const SystemHeader *header = traits.header;
    double steps = MAX(header->time.steps, 1), unknowns = header->actuators * steps;
    double stored = unknowns * (header->nonlinear ? (steps + 1) / 2 : 1);
    return unknowns <= MOST_UNKNOWNS && is_affordable(stored * (double)traits.vertices * sizeof(double));
}

bool is_small(Traits traits)
{
    static const Global most_vertices[MAX_DIM + 1] = {INT64_MAX, 10000, 2000, 1000};
    return traits.vertices <= most_vertices[traits.dim - 1];
}

bool subdomains_are_faster(Traits traits)
{
    return traits.dim - traits.sheet == 3 && traits.vertices > 50000 && traits.subdomains >= 12;
}

int patience(Traits traits)
{
    return (int)fmin(100 + (double)traits.vertices / (traits.dim - traits.sheet < 3 ? 2000 : 200),
                     USUAL_ITERATIONS);
}
