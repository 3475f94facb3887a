/* ellopt-solver: finds the optimum of an assembled system. */
#include "lib/base/program.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "optimize/optimum.h"
#include "optimize/verdict.h"
#include "problem/auxiliary.h"

#include <limits.h>
#include <math.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

/* Vectors come and go all the time, and pages fresh from the system cost more than a pass over them. So freed
   memory is kept, unless there is no room for the holes that this leaves in the heap. */
static void tune_allocator(bool ample)
{
#ifdef __GLIBC__
    if (ample) {
        mallopt(M_MMAP_MAX, 0);
        mallopt(M_TRIM_THRESHOLD, INT_MAX);
    } else {
        mallopt(M_MMAP_THRESHOLD, 4 << 20);
    }
#else
    (void)ample;
#endif
}

static int check(const Settings *settings, const char *plan_path)
{
    static const char *const keys[] = {"traits", "dimension", "vertices", "ranks", NULL};
    Settings *known = settings_read(plan_path, keys);
    SystemHeader header = system_header_from_json(settings_find(known, "traits"), plan_path);
    int dim = settings_integer(known, "dimension", 1, MAX_DIM);
    if (dim > MAX_DIM)
        refuse("%s: the dimension must be 1, 2 or 3.", plan_path);
    Plan plan = plan_read(settings,
                          (Traits){&header, dim, .vertices = (Global)settings_number(known, "vertices", 1)});
    plan_summarise(&plan, settings_integer(known, "ranks", 1, 0));
    settings_free(known);
    return EXIT_SUCCESS;
}

/* The summary goes into the file, so all that it says of the steps is found as they are put. */
static void write_solution(const char *path, DiscreteProblem *problem, Coarser *before,
                           const Settings *settings)
{
    Run *run = problem->run;
    const Model *model = run->model;
    int steps = model->header->time.steps;
    Totals totals = problem->ops->totals(problem, false);
    double squares[2] = {0};
    SolutionWriter *writer = solution_create(path, model->system, settings);
    for (int k = 0; k <= steps; k++) {
        Solution step = problem->ops->write(problem, k);
        step.target = model->response ? model_spread(model, model->response) : NULL;
        step.steps = steps;
        step.rho = run->plan.rho;
        step.cost = totals.cost;
        solution_put(writer, k, &step);
        if (before)
            prolong_and_compare(before, k, &step, squares);
        if (k == steps && model->header->shape[MATRIX_LAPLACIAN]) {
            double *y = model_pick(model, vector_copy(model->copies.count, step.state));
            summary_number("tracking_error_hm1", solve_for_hm1(run, y));
            free(y);
        }
        solution_free(&step);
    }
    team_sums(squares, 2);
    if (before && model->header->control != CONTROL_NONE)
        summary_number("control_change", squares[1] > 0 ? sqrt(squares[1] / squares[0]) : 0);
    summary_number("control_norm", totals.control_norm);
    verdict_summarise(problem);
    solution_commit(writer, run->record.convergence.history, run->record.convergence.iterations + 1);
}

typedef struct {
    const char *settings, *partition, *system, *output, *before, *mesh, *check, *plan;
} Arguments;

static int solve(const Arguments *given, const Settings *settings)
{
    Partition partition = partition_open(program_requires(given->partition, "partition"));
    System system = system_open(program_requires(given->system, "system"), &partition);
    const char *output = program_requires(given->output, "output");
    Model model = model_create(&system);
    Traits traits = traits_of(&model);
    tune_allocator(memory_is_ample(traits));
    traits.prescribed = partition_is_prescribed(&partition);
    Run run = {&model, .plan = plan_read(settings, traits)};
    if (system.header.has[VECTOR_RESPONSE])
        model.response = solve_for_response(&run);
    Coarser *before =
        given->before ? coarser_open(&model, program_requires(given->mesh, "mesh"), given->before) : NULL;

    DiscreteProblem *problem = optimum_find(&run, before);
    write_solution(output, problem, before, settings);

    problem->ops->free(problem);
    if (before)
        coarser_free(before);
    record_free(&run.record);
    model_free(&model);
    system_close(&system);
    partition_close(&partition);
    return run.failure ? EXIT_NOT_CONVERGED : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    Arguments given = {0};
    const Option options[] = {
        {"settings", OPTION_REQUIRED, &given.settings, "ρ and how to solve, as JSON"},
        {"partition", OPTION_OPTIONAL, &given.partition, "the subdomains, from ellopt-partitioner"},
        {"system", OPTION_OPTIONAL, &given.system, "the matrices and loads, from ellopt-assembler"},
        {"output", OPTION_OPTIONAL, &given.output, "the solution to write"},
        {"before", OPTION_OPTIONAL, &given.before,
         "the solution on the coarser mesh, to start from and compare with"},
        {"mesh", OPTION_OPTIONAL, &given.mesh, "with --before: this level's mesh"},
        {"check", OPTION_FLAG, &given.check, "only check the settings, and say how they would be solved"},
        {"plan", OPTION_OPTIONAL, &given.plan, "with --check: the system's traits and size, as JSON"},
    };
    program_start(argc, argv, "ellopt-solver", "Finds the optimum of an assembled system.", options,
                  LENGTH(options));
    if (!given.check)
        program_start_mpi();
    Settings *settings = settings_read(given.settings, PLAN_KEYS);
    int status =
        given.check ? check(settings, program_requires(given.plan, "plan")) : solve(&given, settings);
    settings_free(settings);
    return program_finish(status);
}
