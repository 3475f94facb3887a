#include "msh.h"

#include "draft/frame.h"
#include "scanner.h"

#include "lib/base/program.h"

#include <math.h>

enum { MOST_GROUPS = 1000 }; /* of one entity */
enum { BATCH = 1024 };       /* of tags that are read at once */

typedef struct {
    Scanner *scanner;
    Draft *draft;
    int version; /* 10, 20, 40 or 41 */
    bool binary, swapped;
    int size_bytes;
    int model_dim;     /* the highest among the entities */
    int first_surface; /* the lowest that has elements, before version 4 */
    bool to_fill;
} Reader;

static inline uint64_t read_bits(Reader *reader, int bytes)
{
    if (bytes == 4) {
        uint32_t bits;
        scan_bytes(reader->scanner, &bits, 4);
        return reader->swapped ? __builtin_bswap32(bits) : bits;
    }
    uint64_t bits;
    scan_bytes(reader->scanner, &bits, 8);
    return reader->swapped ? __builtin_bswap64(bits) : bits;
}

static int read_int(Reader *reader)
{
    Global value = reader->binary ? (int32_t)read_bits(reader, 4) : scan_integer(reader->scanner);
    if (value > INT32_MAX || value < -INT32_MAX)
        scanner_refuse(reader->scanner, "a smaller number");
    return (int)value;
}

static inline Global read_size(Reader *reader)
{
    return reader->binary ? (Global)read_bits(reader, reader->size_bytes) : scan_integer(reader->scanner);
}

/* The number of a node or an element. */
static inline Global read_tag(Reader *reader)
{
    return reader->binary && reader->version < 41 ? read_int(reader) : read_size(reader);
}

static inline void read_tags(Reader *reader, int count, Global *tag)
{
    if (!reader->binary)
        scan_integers(reader->scanner, count, tag);
    else if (reader->version == 41 && reader->size_bytes == sizeof *tag && !reader->swapped)
        scan_bytes(reader->scanner, tag, count * sizeof *tag);
    else
        for (int k = 0; k < count; k++)
            tag[k] = read_tag(reader);
}

static double read_real(Reader *reader)
{
    if (!reader->binary)
        return scan_real(reader->scanner);
    uint64_t bits = read_bits(reader, 8);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static int read_dimension(Reader *reader)
{
    int dim = read_int(reader);
    if (dim < 0 || dim > MAX_DIM)
        scanner_refuse(reader->scanner, "a dimension from 0 to 3");
    return dim;
}

static void skip_reals(Reader *reader, int count)
{
    while (count-- > 0)
        read_real(reader);
}

static void skip_ints(Reader *reader, Global count)
{
    for (; count > 0; count--)
        read_int(reader);
}

static void read_format(Reader *reader)
{
    double version = scan_real(reader->scanner);
    if (!(version >= 2 && version < 3) && version != 4 && version != 4.1)
        refuse("%s: has Gmsh's format %g, which cannot be read. Save it in format 2.2 or 4.1.",
               reader->draft->path, version);
    reader->version = version < 3 ? 20 : version == 4 ? 40 : 41;
    reader->binary = scan_integer(reader->scanner) != 0;
    Global bytes = scan_integer(reader->scanner);
    if (!reader->binary)
        return;
    if (bytes != 8 && (bytes != 4 || reader->version == 20))
        scanner_refuse(reader->scanner, "a data size of 8");
    reader->size_bytes = (int)bytes;
    scan_rest_of_line(reader->scanner);
    reader->scanner->line = 0;
    reader->swapped = false;
    uint64_t one = read_bits(reader, 4);
    if (one != 1 && one != 1 << 24)
        scanner_refuse(reader->scanner, "the mark of the byte order");
    reader->swapped = one != 1;
}

/* Version 2.0 gives no dimension, others may give -1, and Elmer no blank before the name. */
static void read_name(Reader *reader)
{
    char *name = reader->scanner->word, *end;
    long first = strtol(name, &end, 10), second = strtol(end, &name, 10);
    bool has_dim = name > end && first != -1;
    long dim = has_dim ? first : 0, number = name > end ? second : first;
    if (end == reader->scanner->word || dim < 0 || dim > MAX_DIM || number > INT32_MAX || number < -INT32_MAX)
        scanner_refuse(reader->scanner, "a group's dimension and number");
    name += strspn(name, " \t");
    char *last_quote = strrchr(name, '"');
    if (name[0] == '"' && last_quote > name) {
        *last_quote = 0;
        name++;
    }
    for (long own = dim; own <= (has_dim ? dim : MAX_DIM); own++)
        groups_name(reader->draft->groups + own, GROUP_PHYSICAL, abs((int)number), name);
}

static void read_names(Reader *reader)
{
    for (Global count = scan_integer(reader->scanner); count > 0;)
        if (scan_rest_of_line(reader->scanner)[0]) {
            read_name(reader);
            count--;
        } else if (!scanner_refill(reader->scanner, 1)) {
            scanner_refuse(reader->scanner, "a group's name");
        }
}

/* An entity in no physical group stands for itself. */
static Local entity_zone(Groups *groups, int tag)
{
    return tag > 0 ? groups_add(groups, 0, GROUP_ENTITY, tag) : 0;
}

static void read_entity(Reader *reader, int dim, bool partitioned)
{
    Groups *groups = reader->draft->groups + dim;
    reader->model_dim = MAX(reader->model_dim, dim);
    int tag = read_int(reader), parent_dim = dim, parent = tag;
    if (partitioned) {
        parent_dim = read_int(reader);
        parent = read_int(reader);
        skip_ints(reader, read_size(reader));
    }
    skip_reals(reader, dim == 0 && reader->version == 41 ? 3 : 6);

    Local zone = 0;
    Global count = read_size(reader);
    if (count > MOST_GROUPS)
        scanner_refuse(reader->scanner, "an entity in at most 1000 groups");
    for (; count > 0; count--)
        zone = groups_add(groups, zone, GROUP_PHYSICAL, abs(read_int(reader)));
    if (dim > 0)
        skip_ints(reader, read_size(reader));

    /* The cuts between partitions carry the groups of the entity that they cut. */
    zone = parent_dim != dim ? 0 : zone ? zone : entity_zone(groups, parent);
    *table_slot(&reader->draft->zone_of, table_pair(dim, tag)) = zone;
}

static void read_entities(Reader *reader, bool partitioned)
{
    if (partitioned) {
        read_size(reader);
        for (Global ghosts = read_size(reader); ghosts > 0; ghosts--)
            skip_ints(reader, 2);
    }
    Global count[MAX_DIM + 1];
    for (int dim = 0; dim <= MAX_DIM; dim++)
        count[dim] = read_size(reader);
    for (int dim = 0; dim <= MAX_DIM; dim++)
        for (Global i = 0; i < count[dim]; i++)
            read_entity(reader, dim, partitioned);
}

static void read_position(Reader *reader, double *position)
{
    for (int a = 0; a < 3; a++)
        position[a] = read_real(reader);
}

/* A damaged count must not ask for more memory than the file could fill. */
static void announce(Reader *reader, Global count)
{
    reader->draft->announced = MIN(count, reader->scanner->bytes / 8);
}

/* In version 2, a section starts with a count that is text even in a binary file. */
static Global read_count_2(Reader *reader)
{
    Global count = scan_integer(reader->scanner);
    scan_rest_of_line(reader->scanner);
    announce(reader, count);
    return count;
}

static void read_nodes_2(Reader *reader, bool parametric)
{
    for (Global count = read_count_2(reader); count > 0; count--) {
        read_position(reader, draft_add_node(reader->draft, read_tag(reader)));
        if (parametric) {
            int dim = read_dimension(reader);
            read_int(reader);
            skip_reals(reader, dim % 3);
        }
    }
}

static void read_elements_2(Reader *reader)
{
    Global tag[MOST_NODES] = {0};
    ElementType type = {0};
    int tags = 0, alike = 0;
    for (Global count = read_count_2(reader); count > 0; count--, alike--) {
        Global number = reader->binary ? 0 : read_tag(reader);
        while (alike <= 0) { /* a binary file gives the type once for a run of elements */
            type = draft_element_type(reader->draft, read_int(reader));
            alike = reader->binary ? read_int(reader) : 1;
            tags = reader->version == 10 ? 3 : read_int(reader); /* the third is the number of nodes */
        }
        number = reader->binary ? read_tag(reader) : number;
        int physical = tags > 0 ? abs(read_int(reader)) : 0, entity = tags > 1 ? read_int(reader) : 0;
        skip_ints(reader, tags - (Global)2);
        if (shape_dim[type.shape] == 2 && (reader->first_surface == 0 || entity < reader->first_surface))
            reader->first_surface = entity;
        Groups *groups = reader->draft->groups + shape_dim[type.shape];
        Local zone = physical ? groups_add(groups, 0, GROUP_PHYSICAL, physical) : entity_zone(groups, entity);
        read_tags(reader, type.nodes, tag);
        draft_add_tagged(reader->draft, type.shape, zone, number, tag);
    }
}

/* In version 4, nodes and elements come in blocks, one for each entity and type. */
typedef struct {
    int dim, entity;
    int kind; /* of elements, their type; of nodes, whether they have parameters */
    Global count;
} EntityBlock;

static Global read_block_count(Reader *reader)
{
    Global blocks = read_size(reader);
    announce(reader, read_size(reader));
    for (int i = 0; reader->version == 41 && i < 2; i++) /* the range of the tags */
        read_size(reader);
    return blocks;
}

static EntityBlock read_block(Reader *reader)
{
    EntityBlock block = {0};
    if (reader->version == 40)
        block.entity = read_int(reader);
    block.dim = read_dimension(reader);
    if (reader->version == 41)
        block.entity = read_int(reader);
    block.kind = read_int(reader);
    block.count = read_size(reader);
    return block;
}

static void read_nodes_4(Reader *reader)
{
    Draft *draft = reader->draft;
    for (Global blocks = read_block_count(reader); blocks > 0; blocks--) {
        EntityBlock block = read_block(reader);
        size_t first = draft->nodes;
        for (Global i = 0; reader->version == 41 && i < block.count; i++)
            draft_add_node(draft, read_tag(reader));
        for (Global i = 0; i < block.count; i++) {
            if (reader->version == 40)
                draft_add_node(draft, read_tag(reader));
            read_position(reader, draft->position + 3 * (first + i));
            skip_reals(reader, block.kind ? block.dim : 0);
        }
    }
}

/* Each row is an element's number and its nodes. */
static void read_rows(Reader *reader, ElementType type, Local zone, Global count)
{
    Global tag[BATCH] = {0};
    for (int width = 1 + type.nodes, rows; count > 0; count -= rows) {
        rows = (int)MIN(count, BATCH / width);
        read_tags(reader, rows * width, tag);
        for (const Global *row = tag; row < tag + rows * width; row += width)
            if (type.shape == TETRAHEDRON) /* as a constant, it unrolls the loop */
                draft_add_tagged(reader->draft, TETRAHEDRON, zone, row[0], row + 1);
            else
                draft_add_tagged(reader->draft, type.shape, zone, row[0], row + 1);
    }
}

static void read_elements_4(Reader *reader)
{
    for (Global blocks = read_block_count(reader); blocks > 0; blocks--) {
        EntityBlock block = read_block(reader);
        ElementType type = draft_element_type(reader->draft, block.kind);
        int dim = shape_dim[type.shape];
        Local zone = table_get(&reader->draft->zone_of, table_pair(dim, block.entity), -1);
        if (zone < 0)
            zone = entity_zone(reader->draft->groups + dim, block.entity);
        read_rows(reader, type, zone, block.count);
    }
}

/* False for a section that holds nothing of use. */
static bool read_section(Reader *reader, const char *name)
{
    bool old = reader->version <= 20, partitioned = strcmp(name, "PartitionedEntities") == 0;
    bool parametric = strcmp(name, "ParametricNodes") == 0;
    if (strcmp(name, "MeshFormat") == 0)
        read_format(reader);
    else if (strcmp(name, "PhysicalNames") == 0)
        read_names(reader);
    else if (!old && (partitioned || strcmp(name, "Entities") == 0))
        read_entities(reader, partitioned);
    else if (old && (parametric || strcmp(name, "Nodes") == 0 || strcmp(name, "NOD") == 0))
        read_nodes_2(reader, parametric);
    else if (strcmp(name, "Nodes") == 0)
        read_nodes_4(reader);
    else if (strcmp(name, "Elements") == 0 || strcmp(name, "ELM") == 0)
        (old ? read_elements_2 : read_elements_4)(reader);
    else if (strcmp(name, "FillSurface") == 0)
        reader->to_fill = true;
    else
        return false;
    return true;
}

/* A file before version 4 does not list the model's entities. But plane cells in physical groups, without any
   boundary, look like the face of a solid if they lie off z = 0, or lack surface 1. */
static bool looks_like_a_face(const Reader *reader)
{
    const Draft *draft = reader->draft;
    const Groups *groups = draft->groups + 2;
    if (reader->version > 20 || draft->elements[LINE].count > 0 || groups->zones == 0 ||
        groups->group[groups->zone[0].group].kind != GROUP_PHYSICAL)
        return false;
    double low[3], high[3], diagonal = draft_bounds(draft, low, high);
    return (fmax(-low[2], high[2]) > 1e-9 * diagonal || reader->first_surface > 1) && frame_is_flat(draft);
}

static void check_dimension(const Reader *reader)
{
    int dim = draft_dimension(reader->draft);
    if (dim > 0 && dim < reader->model_dim)
        warning(
            "The model is %dD, but the file has only %dD cells. Gmsh saves only what is in a physical group, "
            "so the %s may need one.",
            reader->model_dim, dim, reader->model_dim == 3 ? "volume" : "surface");
    else if (dim == 2 && looks_like_a_face(reader))
        warning(
            "The file has only 2D cells, which look like the face of a solid. Gmsh saves only what is in a "
            "physical group, so the volume may need one.");
}

bool msh_read(FILE *file, Draft *draft)
{
    Scanner scanner;
    scanner_start(&scanner, draft->path, file);
    Reader reader = {.scanner = &scanner, .draft = draft};
    for (const char *word; (word = scan_word(&scanner))[0];) {
        if (word[0] != '$' && reader.version)
            continue; /* like Gmsh, allow remarks between sections */
        if (!reader.version && strcmp(word, "$NOD") == 0)
            reader.version = 10;
        if (!reader.version && strcmp(word, "$MeshFormat") != 0 && strncmp(word, "$Comment", 8) != 0)
            break;
        char end[LONGEST_WORD];
        snprintf(end, sizeof end, reader.version == 10 ? "$END%.200s" : "$End%.200s", word + 1);
        if (strcmp(word, "$Periodic") == 0)
            note("The file pairs periodic sides, which are ordinary boundaries here.");
        scan_rest_of_line(&scanner);
        if (!read_section(&reader, end + strlen("$End")))
            scan_past(&scanner, end);
        else if (strcmp(scan_word(&scanner), end) != 0)
            scanner_refuse(&scanner, end);
    }
    if (reader.version == 0)
        refuse("%s: is not a Gmsh mesh, which starts with $MeshFormat. Save it in Gmsh's format 2.2 or 4.1, "
               "or in "
               "another that the manual's page on meshes lists; give a geometry the suffix geo, step, iges, "
               "brep or "
               "stl.",
               draft->path);
    check_dimension(&reader);
    return reader.to_fill;
}
