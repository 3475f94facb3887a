#include "fill.h"

#include "draft/frame.h"
#include "draft/room.h"
#include "model.h"
#include "sdk.h"
#include "shells.h"
#include "sizes.h"
#include "subdivide.h"

#include "lib/base/program.h"

/* The triangles of one shell and one zone are one of Gmsh's surfaces. */
typedef struct {
    Local shell, zone, triangles;
    size_t *node; /* [triangles][3], from 1 */
} SurfacePatch;

static SurfacePatch *sort_into_patches(const Surface *surface, Local *patches)
{
    const Elements *triangles = surface->draft->elements + TRIANGLE;
    Table patch_of = {0};
    SurfacePatch *patch = ZEROS(SurfacePatch, triangles->count);
    for (Local t = 0; t < triangles->count; t++) {
        Local *p = table_slot(&patch_of, table_pair(surface->shell[t], triangles->zone[t]));
        if (*p < 0) {
            *p = (Local)patch_of.count - 1;
            patch[*p] = (SurfacePatch){surface->shell[t], triangles->zone[t], 0, NULL};
        }
        SurfacePatch *own = patch + *p;
        own->node = make_room(own->node, own->triangles, 3 * sizeof(size_t));
        for (int k = 0; k < 3; k++)
            own->node[3 * (size_t)own->triangles + k] = triangles->corner[3 * (size_t)t + k] + 1;
        own->triangles++;
    }
    *patches = (Local)patch_of.count;
    table_free(&patch_of);
    return patch;
}

static void add_patches(const Draft *draft, const SurfacePatch *patch, Local patches, Draft *filled)
{
    enum { GMSH_TRIANGLE = 2 };
    for (Local p = 0; p < patches; p++) {
        GMSH_VALUE(ModelAddDiscreteEntity, 2, p + 1, NULL, 0);
        if (p == 0)
            GMSH(ModelMeshAddNodes, 2, 1, NULL, 0, draft->position, 3 * (size_t)draft->nodes, NULL, 0);
        GMSH(ModelMeshAddElementsByType, p + 1, GMSH_TRIANGLE, NULL, 0, patch[p].node,
             3 * (size_t)patch[p].triangles);
        *table_slot(&filled->zone_of, table_pair(2, p + 1)) = patch[p].zone;
    }
}

/* Returns the number of bodies. */
static int add_bodies(const Shell *shell, Local shells, const SurfacePatch *patch, Local patches,
                      Draft *filled)
{
    int *list = NEW(int, patches), bodies = 0;
    for (Local s = 0; s < shells; s++) {
        size_t count = 0;
        for (Local p = 0; p < patches; p++)
            if (patch[p].shell == s)
                list[count++] = p + 1;
        GMSH_VALUE(ModelGeoAddSurfaceLoop, list, count, s + 1);
    }
    for (Local s = 0; s < shells; s++) {
        if (shell[s].cavity)
            continue;
        size_t count = 0;
        list[count++] = s + 1;
        for (Local hole = 0; hole < shells; hole++)
            if (shell[hole].parent == s)
                list[count++] = hole + 1;
        GMSH_VALUE(ModelGeoAddVolume, list, count, ++bodies);
        *table_slot(&filled->zone_of, table_pair(3, bodies)) =
            groups_add(filled->groups + 3, 0, GROUP_ENTITY, bodies);
    }
    GMSH(ModelGeoSynchronize);
    free(list);
    return bodies;
}

void fill_surface(Draft *draft, ImportOptions options)
{
    if (frame_is_flat(draft))
        return;
    Surface surface = surface_connect(draft);
    Bulk bulk;
    Shell *shell = shells_survey(&surface, &bulk);
    double size = options.size > 0 ? options.size / options.scale : sizes_default(bulk);
    sizes_check(draft->path, bulk, size, options);
    subdivide_surface(&surface, size);
    shells_check_apart(&surface, shell);

    Draft filled = {.path = draft->path, .groups[2] = draft->groups[2]};
    draft->groups[2] = (Groups){0};
    Local patches;
    SurfacePatch *patch = sort_into_patches(&surface, &patches);
    GMSH(Clear);
    add_patches(draft, patch, patches, &filled);
    int bodies = add_bodies(shell, surface.shells, patch, patches, &filled);
    sdk_set_option("Mesh.MeshSizeMax", size);
    GMSH(ModelMeshGenerate, 3);
    model_take_mesh(&filled, 3);
    note("Filled the closed surface with tetrahedra: %d %s.", bodies, bodies == 1 ? "body" : "bodies");

    for (Local p = 0; p < patches; p++)
        free(patch[p].node);
    free(patch);
    free(shell);
    surface_free(&surface);
    draft_free(draft);
    *draft = filled;
}
