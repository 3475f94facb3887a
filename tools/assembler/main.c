/* ellopt-assembler: integrates each subdomain's matrices and loads.

   It goes over its subdomains twice and holds the matrices of only one at a time. The first pass finds the
   edges, which fix the layout of the file, and what is prescribed at vertices. */
#include "lib/base/program.h"
#include "lib/base/team.h"
#include "lib/formats/mesh.h"
#include "null_space.h"
#include "robin_term.h"
#include "sensors.h"

#include <string.h>

typedef struct {
    const char *settings, *partition, *output, *target, *check, *mesh;
    const char *data[MAX_REPEATS + 1];
} Arguments;

static void summarise(const Problem *problem, const SystemHeader *header)
{
    summary_text("problem", system_problem_name(problem->kind));
    summary_text("regularization", problem_regularization_name(problem));
    SystemHeader traits = *header;
    traits.rho = problem->rho_auto; /* a plan needs to know only whether the system has one */
    summary_item("traits", system_header_to_json(&traits));
}

static void check_settings(const Settings *settings, const Arguments *arguments)
{
    Mesh mesh = arguments->mesh ? mesh_read_header(arguments->mesh) : (Mesh){0};
    Problem problem =
        problem_read(settings, arguments->mesh ? &mesh.domain : NULL, arguments->target, arguments->data);
    SystemHeader header = plan_header(&problem);
    summarise(&problem, &header);
    problem_free(&problem);
    mesh_free(&mesh);
}

/* What the first pass leaves for the second. */
typedef struct {
    LocalSystem *local; /* [last - first], with their edges only */
    Local *edges;       /* the same */
    Prescribed prescribed;
    RobinTerm robin;
    Readings readings;
} Survey;

static Survey survey_subdomains(Assembly *assembly, const Partition *partition, const Copies *copies)
{
    int mine = partition->last - partition->first;
    Survey survey = {NEW(LocalSystem, mine), NEW(Local, mine),
                     prescribed_create(assembly->problem, &assembly->header, copies),
                     robin_term_create(assembly->problem, partition),
                     readings_locate(assembly->problem, partition)};
    Global edges = 0;
    for (int i = 0, s = partition->first; i < mine; i++, s++) {
        Patch patch = patch_read(partition, s);
        survey.local[i] = edges_find(&patch.sub, patch.dim);
        edges += survey.edges[i] = survey.local[i].edges;
        prescribed_gather(&survey.prescribed, &patch, partition_offset(partition, s));
        robin_term_gather(&survey.robin, s, &patch);
        patch_free(&patch);
        progress("finding the edges of subdomain %d of %d", i + 1, mine);
    }
    prescribed_agree(&survey.prescribed);
    robin_term_agree(&survey.robin);
    summary_number("edges", (double)team_count(edges));
    return survey;
}

static void survey_free(Survey *survey)
{
    free(survey->local);
    free(survey->edges);
    prescribed_free(&survey->prescribed);
    robin_term_free(&survey->robin);
    readings_free(&survey->readings);
}

static void integrate_subdomains(Assembly *assembly, const Partition *partition, Survey *survey,
                                 NullSpace *null_space, SystemWriter *writer)
{
    for (int s = partition->first; s < partition->last; s++) {
        Local offset = partition_offset(partition, s);
        LocalSystem *local = &survey->local[s - partition->first];
        Patch patch = patch_read(partition, s);
        local->flags =
            memcpy(NEW(uint8_t, local->vertices), survey->prescribed.flags + offset, (size_t)local->vertices);
        assembly_integrate(assembly, &patch, local,
                           null_space->anchors ? null_space->anchors + offset : NULL);
        readings_add(&survey->readings, assembly, s, local);
        robin_term_add(&survey->robin, s, &patch, local);
        null_space_connect(null_space, assembly, local, offset);
        system_put(writer, s, local);
        local_system_free(local);
        assembly_put_steps(assembly, s, &patch, writer);
        patch_free(&patch);
        progress("integrating subdomain %d of %d", s - partition->first + 1,
                 partition->last - partition->first);
    }
}

/* Without a path it does all the same, and writes nothing. */
static void assemble(const Settings *settings, const Partition *partition, Problem *problem, const char *path)
{
    Copies copies = copies_create(partition);
    Assembly assembly = assembly_create(problem, partition);
    Survey survey = survey_subdomains(&assembly, partition, &copies);
    SystemWriter *writer =
        system_create(path, partition, &assembly.header, &assembly.repeats, survey.edges, settings);
    prescribed_write(&survey.prescribed, writer);
    if (problem->at_sensors)
        system_write_sensors(writer, survey.readings.sensor, survey.readings.subdomain);

    NullSpace null_space = null_space_create(problem, copies.count);
    integrate_subdomains(&assembly, partition, &survey, &null_space, writer);
    if (assembly.actuators)
        actuator_loads_write(assembly.actuators, &survey.prescribed, writer);
    assembly_conclude(&assembly);
    assembly.header.floating = null_space_check(&null_space, &assembly, partition, &copies);

    summarise(problem, &assembly.header);
    system_commit(writer, &assembly.header, data_identity(problem->scope.data) ^ problem->sensors.identity);
    null_space_free(&null_space);
    survey_free(&survey);
    assembly_free(&assembly);
    copies_free(&copies);
}

int main(int argc, char **argv)
{
    Arguments given = {0};
    const Option options[] = {
        {"settings", OPTION_REQUIRED, &given.settings, "the problem, as JSON"},
        {"partition", OPTION_OPTIONAL, &given.partition, "the subdomains, from ellopt-partitioner"},
        {"output", OPTION_OPTIONAL, &given.output, "the system to write"},
        {"target", OPTION_OPTIONAL, &given.target, "the target, if it is given as data"},
        {"data", OPTION_REPEATED, given.data,
         "a field's samples, or the sensors, that the settings call NAME"},
        {"check", OPTION_FLAG, &given.check,
         "write nothing: check the settings, and with --partition all that a run does"},
        {"mesh", OPTION_OPTIONAL, &given.mesh, "with --check: the mesh whose names the settings use"},
    };
    program_start(argc, argv, "ellopt-assembler", "Integrates each subdomain's matrices and loads.", options,
                  LENGTH(options));
    bool assembles = !given.check || given.partition;
    if (assembles)
        program_start_mpi();
    Settings *settings = settings_read(given.settings, (const char *const[]){PROBLEM_KEYS, NULL});

    if (assembles) {
        Partition partition = partition_open(program_requires(given.partition, "partition"));
        Problem problem = problem_read(settings, &partition.domain, given.target, given.data);
        assemble(settings, &partition, &problem,
                 given.check ? NULL : program_requires(given.output, "output"));
        problem_free(&problem);
        partition_close(&partition);
    } else {
        check_settings(settings, &given);
    }
    settings_free(settings);
    return program_finish(EXIT_SUCCESS);
}
