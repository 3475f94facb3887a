#include "precond/plan.h"

#include "dd/substructuring.h"
#include "lib/base/program.h"
#include "precond/select.h"
#include "precond/table.h"

#include <string.h>

const char *const PLAN_KEYS[] = {"control.rho",           "control.continuous", "partition.subdomains",
                                 "solver.preconditioner", "solver.krylov",      "solver.tolerance",
                                 "solver.max_iterations", "solver.levels",      "solver.constraints",
                                 "refine.nested.alpha",   "refine.nested.beta", NULL};
const char *const GOAL_NAMES[] = {"none", "accuracy", "deviation", "cost", NULL};

static double read_positive(const Settings *settings, const char *key, double fallback)
{
    double value = settings_number(settings, key, fallback);
    if (!(value > 0))
        refuse("%s: must be a number above 0.", key);
    return value;
}

static void read_rho(const Settings *settings, Plan *plan)
{
    const SystemHeader *header = plan->traits.header;
    const cJSON *given = settings_find(settings, "control.rho");
    if (header->rho > 0 && given && !(cJSON_IsString(given) && strcmp(given->valuestring, "auto") == 0))
        refuse("control.rho: the system was assembled for auto. Leave this out, or assemble it for fixed.");
    plan->rho = header->rho;
    if (header->rho > 0 || header->problem == PROBLEM_STATE)
        return;
    if (!given || !cJSON_IsObject(given)) {
        plan->rho = read_positive(settings, "control.rho", 0);
        return;
    }
    for (GoalKind goal = GOAL_ACCURACY; goal <= GOAL_COST && cJSON_GetArraySize(given) == 1; goal++)
        if (strcmp(given->child->string, GOAL_NAMES[goal]) == 0)
            plan->goal = goal;
    if (!plan->goal)
        refuse("control.rho: must name one goal: accuracy, deviation or cost.");
    char *key = text_of("control.rho.%s", GOAL_NAMES[plan->goal]);
    plan->goal_value = read_positive(settings, key, 0);
    free(key);
}

static int read_constraints(const Settings *settings)
{
    static const char *const names[] = {"corners", "edges", "faces"};
    static const int bits[] = {CONSTRAIN_CORNERS, CONSTRAIN_EDGES, CONSTRAIN_FACES};
    const cJSON *list = settings_find(settings, "solver.constraints");
    if (!list)
        return 0;
    int constraints = 0, known = 0;
    for (const cJSON *item = cJSON_IsArray(list) ? list->child : NULL; item; item = item->next)
        for (int k = 0; k < LENGTH(names); k++)
            if (cJSON_IsString(item) && strcmp(item->valuestring, names[k]) == 0) {
                constraints |= bits[k];
                known++;
            }
    if (known == 0 || known < cJSON_GetArraySize(list))
        refuse("solver.constraints: must be a list of one or more of: corners, edges, faces.");
    return constraints;
}

/* NULL for auto. */
static const Preconditioner *read_preconditioner(const Settings *settings)
{
    const char *names[32] = {"auto"};
    for (int k = 0; PRECONDITIONERS[k].name && k + 2 < LENGTH(names); k++)
        names[k + 1] = PRECONDITIONERS[k].name;
    int choice = settings_choice(settings, "solver.preconditioner", names);
    return choice > 0 ? &PRECONDITIONERS[choice - 1] : NULL;
}

static Method read_method(const Settings *settings)
{
    int krylov = settings_choice(settings, "solver.krylov", KRYLOV_NAMES);
    return (Method){read_preconditioner(settings), .krylov_given = krylov > 0, .krylov = MAX(krylov - 1, 0),
                    .levels = settings_integer(settings, "solver.levels", 1, 0),
                    .constraints = read_constraints(settings)};
}

Plan plan_read(const Settings *settings, Traits traits)
{
    bool energy = traits.header->problem == PROBLEM_ENERGY;
    Plan plan = {traits,
                 .method = read_method(settings),
                 .max_iterations = settings_integer(settings, "solver.max_iterations", 1, USUAL_ITERATIONS),
                 .tolerance_given = settings_find(settings, "solver.tolerance"),
                 .tolerance = read_positive(settings, "solver.tolerance", energy ? 1e-8 : 1e-6),
                 .nested = settings_find(settings, "refine.nested"),
                 .alpha = read_positive(settings, "refine.nested.alpha", 0.5),
                 .beta = settings_number(settings, "refine.nested.beta", 0.5)};
    read_rho(settings, &plan);
    if (plan.tolerance >= 1)
        refuse("solver.tolerance: must be below 1; it is the factor by which the residual falls.");
    plan_select(&plan, settings);
    return plan;
}

/* Factorisations want small subdomains, and with a velocity in 3D they are what `auto` falls back on. With
   time, a small mesh has work for several ranks. Where the answer depends on the partition, that must not
   depend on the ranks. */
static cJSON *partition_wanted(const Plan *plan, int ranks)
{
    bool advected = plan->traits.dim == 3 && plan->traits.header->shape[MATRIX_STATE] == SHAPE_GENERAL;
    int usual = plan->traits.header->time.steps ? 8192 : 32768;
    cJSON *partition = cJSON_CreateObject();
    cJSON_AddNumberToObject(partition, "vertices_each",
                            plan->polish ? (advected ? 1000 : 4000) : (advected ? 4000 : usual));
    if (plan->polish)
        cJSON_AddTrueToObject(partition, "polish");
    if (plan->continuous && ranks > 1)
        cJSON_AddNumberToObject(partition, "at_least", ranks);
    return partition;
}

void plan_summarise(const Plan *plan, int ranks)
{
    const SystemHeader *header = plan->traits.header;
    bool coupled = plan->formulation == SOLVE_OPTIMALITY,
         reduced = coupled && plan->method.kkt == &REDUCED_HESSIAN;
    bool definite = !coupled && header->shape[MATRIX_STATE] != SHAPE_GENERAL;
    summary_text("preconditioner", plan->method.preconditioner->name);
    summary_text("krylov", KRYLOV_NAMES[1 + method_krylov(plan->method, definite)]);
    summary_number("tolerance", plan->tolerance);
    summary_number("levels", method_levels(plan->method));
    summary_flag("factorises", plan->method.preconditioner->factorises);
    summary_flag("coupled", coupled);
    summary_flag("continuous", plan->continuous);
    summary_flag("uses_before", plan->nested || plan_is_bounded(plan) || header->nonlinear);
    summary_number("step_vectors",
                   (reduced   ? 15 + header->actuators
                    : coupled ? 120
                              : 13) +
                       30 * plan_is_bounded(plan) +
                       40 * (coupled && !reduced && (plan_is_bounded(plan) || header->nonlinear)));
    summary_item("partition", partition_wanted(plan, ranks));
}
