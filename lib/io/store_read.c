/* Reading one of ellopt's HDF5 files, with a check of all that is read. */
#include "lib/io/checksum.h"
#include "lib/io/store_private.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

void store_damaged(const Store *store, const char *what)
{
    refuse("%s: the file is damaged: \"%s\" is missing or wrong. Run the stage that makes it again.",
           store->path, what);
}

VECTORISED static uint32_t largest(const Local *index, size_t count)
{
    uint32_t most = 0;
    for (size_t i = 0; i < count; i++)
        most = MAX(most, (uint32_t)index[i]);
    return most;
}

void store_check_indices(const Store *store, const char *what, const Local *index, size_t count, Local limit)
{
    store_check(store, count == 0 || largest(index, count) < (uint32_t)limit, what);
}

static hid_t open_attribute(const Store *store, const char *name)
{
    hid_t attribute = H5Aopen(store->file, name, H5P_DEFAULT), space = H5Aget_space(attribute);
    store_check(store, attribute >= 0 && H5Sget_simple_extent_npoints(space) == 1, name);
    H5Sclose(space);
    return attribute;
}

char *store_text(const Store *store, const char *name)
{
    hid_t attribute = open_attribute(store, name), type = H5Aget_type(attribute);
    store_check(store, H5Tget_class(type) == H5T_STRING, name);
    char *text;
    if (H5Tis_variable_str(type) > 0) { /* as h5py writes them */
        char *theirs = NULL;
        store_check(store, H5Aread(attribute, type, &theirs) >= 0, name);
        text = text_of("%s", theirs ? theirs : "");
        H5free_memory(theirs);
    } else {
        text = ZEROS(char, H5Tget_size(type) + 1);
        store_check(store, H5Aread(attribute, type, text) >= 0, name);
    }
    H5Tclose(type);
    H5Aclose(attribute);
    return text;
}

static void read_scalar(const Store *store, const char *name, hid_t type, void *value)
{
    hid_t attribute = open_attribute(store, name);
    store_check(store, H5Aread(attribute, type, value) >= 0, name);
    H5Aclose(attribute);
}

int64_t store_integer(const Store *store, const char *name, int64_t least, int64_t most)
{
    int64_t value;
    read_scalar(store, name, H5T_NATIVE_INT64, &value);
    store_check(store, least <= value && value <= most, name);
    return value;
}

double store_number(const Store *store, const char *name)
{
    double value;
    read_scalar(store, name, H5T_NATIVE_DOUBLE, &value);
    return value;
}

static Identity read_identity(const Store *store, const char *name)
{
    char *digits = store_text(store, name);
    Identity identity = strtoull(digits, NULL, 16);
    free(digits);
    return identity;
}

Identity store_identity(const Store *store)
{
    return store->identity;
}

Identity store_input(const Store *store, const char *kind)
{
    char *name = text_of("input_%s", kind);
    Identity identity = read_identity(store, name);
    free(name);
    return identity;
}

void store_expect_input(const Store *store, const char *kind, Identity input)
{
    if (store_input(store, kind) != input)
        refuse("%s: was made from another %s file than the one given. Give files of the same case and level.",
               store->path, kind);
}

Store *store_open(const char *path, const char *kind, int version)
{
    store_prepare_hdf5();
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        refuse("%s: cannot open the %s file: %s.", path, kind, strerror(errno));
    Store *store = NEW(Store, 1);
    *store =
        (Store){.path = text_of("%s", path), .descriptor = descriptor, .open = ZEROS(struct OpenArrays, 1)};
    store->file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    if (store->file < 0 && H5Fis_hdf5(path) > 0)
        refuse("%s: the file is truncated or damaged. Run the stage that makes it again.", path);
    if (store->file < 0 || H5Aexists(store->file, "kind") <= 0)
        refuse("%s: is not one of ellopt's HDF5 files. Give a %s file.", path, kind);

    char *found = store_text(store, "kind");
    if (strcmp(found, kind) != 0)
        refuse("%s: is a %s file. Give a %s file.", path, found, kind);
    free(found);
    int64_t written = store_integer(store, "version", 1, INT64_MAX);
    if (written > version)
        refuse("%s: has format version %lld, newer than this program's %d. Use a newer ellopt.", path,
               (long long)written, version);
    store->identity = read_identity(store, "identity");
    return store;
}

void store_close(Store *store)
{
    for (int i = 0; i < store->open->count; i++) {
        OpenArray *array = &store->open->array[i];
        if (array->id >= 0) {
            H5Tclose(array->type);
            H5Dclose(array->id);
        }
        checked_free(&array->checked);
        free(array->name);
    }
    H5Fclose(store->file);
    close(store->descriptor);
    free(store->open->array);
    free(store->open);
    free(store->path);
    free(store);
}

/* An array that lies in one piece in this file may have checksums. */
static void read_checksums(const Store *store, OpenArray *array)
{
    haddr_t address = H5Dget_offset(array->id);
    if (address == HADDR_UNDEF || H5Aexists(array->id, "checksums") <= 0)
        return;
    int64_t bytes = (int64_t)H5Dget_storage_size(array->id), blocks = checksum_blocks(bytes);
    hid_t attribute = H5Aopen(array->id, "checksums", H5P_DEFAULT), space = H5Aget_space(attribute);
    store_check(store, H5Sget_simple_extent_npoints(space) == blocks, array->name);
    array->checked =
        (CheckedArray){store->descriptor, (int64_t)address, bytes, .sums = NEW(uint64_t, blocks)};
    store_check(store, H5Aread(attribute, H5T_NATIVE_UINT64, array->checked.sums) >= 0, array->name);
    H5Sclose(space);
    H5Aclose(attribute);
}

/* For an alias, the array that it shows, as only that has checksums. */
static hid_t open_array(const Store *store, const char *name)
{
    hid_t array = H5Dopen2(store->file, name, H5P_DEFAULT), creation = H5Dget_create_plist(array);
    size_t sources = 0;
    char file[3] = "", source[256];
    if (H5Pget_layout(creation) == H5D_VIRTUAL && H5Pget_virtual_count(creation, &sources) >= 0 &&
        sources == 1 && H5Pget_virtual_filename(creation, 0, file, sizeof file) == 1 && file[0] == '.' &&
        H5Pget_virtual_dsetname(creation, 0, source, sizeof source) > 0) {
        H5Dclose(array);
        array = H5Dopen2(store->file, source, H5P_DEFAULT);
    }
    H5Pclose(creation);
    return array;
}

/* The id is negative if there is no such array. The next call may move the result. */
static OpenArray *find_array(const Store *store, const char *name)
{
    struct OpenArrays *open = store->open;
    for (int i = 0; i < open->count; i++)
        if (strcmp(open->array[i].name, name) == 0)
            return &open->array[i];

    open->array = RESIZE(OpenArray, open->array, open->count + 1);
    OpenArray *array = &open->array[open->count++];
    *array = (OpenArray){.name = text_of("%s", name), .id = open_array(store, name)};
    if (array->id >= 0) {
        hid_t space = H5Dget_space(array->id);
        array->rank = H5Sget_simple_extent_ndims(space);
        store_check(store, array->rank == 1 || array->rank == 2, name);
        H5Sget_simple_extent_dims(space, array->shape, NULL);
        H5Sclose(space);
        array->type = H5Dget_type(array->id);
        read_checksums(store, array);
    } else {
        store_check(store, H5Lexists(store->file, name, H5P_DEFAULT) <= 0, name);
    }
    return array;
}

bool store_has(const Store *store, const char *name)
{
    return find_array(store, name)->id >= 0;
}

Global store_rows(const Store *store, const char *name)
{
    store_check(store, store_has(store, name), name);
    return (Global)find_array(store, name)->shape[0];
}

int store_width(const Store *store, const char *name)
{
    store_check(store, store_has(store, name) && find_array(store, name)->shape[1] <= INT32_MAX, name);
    return (int)find_array(store, name)->shape[1];
}

static void *read_plainly(const Store *store, const OpenArray *array, hid_t type, Global first, Global rows)
{
    void *data = allocate((size_t)rows * MAX(array->shape[1], 1), H5Tget_size(type));
    hsize_t start[] = {(hsize_t)first, 0}, count[] = {(hsize_t)rows, array->shape[1]};
    hid_t in_file = H5Dget_space(array->id), in_memory = H5Screate_simple(array->rank, count, NULL);
    H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL);
    store_check(store, H5Dread(array->id, type, in_memory, in_file, H5P_DEFAULT, data) >= 0, array->name);
    H5Sclose(in_memory);
    H5Sclose(in_file);
    return data;
}

static void *read_checked(const Store *store, OpenArray *array, hid_t type, Global first, Global rows)
{
    size_t width = MAX(array->shape[1], 1), count = (size_t)rows * width, stored = H5Tget_size(array->type);
    int64_t row_bytes = (int64_t)(width * stored);
    store_check(store, (first + rows) * row_bytes <= array->checked.bytes, array->name);
    void *data = allocate(count, MAX(stored, H5Tget_size(type)));
    if (!checked_read(&array->checked, first * row_bytes, rows * row_bytes, data))
        refuse("%s: the file is damaged: \"%s\" does not match its checksums. Run the stage that makes it "
               "again. "
               "If you have changed the array on purpose, delete its attribute \"checksums\".",
               store->path, array->name);
    store_check(store, H5Tconvert(array->type, type, count, data, NULL, H5P_DEFAULT) >= 0, array->name);
    return data;
}

void *store_read(const Store *store, const char *name, StoreType type, Global first, Global rows, int width)
{
    store_check(store, first >= 0 && rows >= 0 && rows <= store_rows(store, name) - first, name);
    store_check(store, width == store_width(store, name), name);
    if (rows == 0)
        return allocate(0, 1);
    OpenArray *array = find_array(store, name);
    if (array->checked.sums)
        return read_checked(store, array, store_hdf5_type(type), first, rows);
    return read_plainly(store, array, store_hdf5_type(type), first, rows);
}

void *store_read_optional(const Store *store, const char *name, StoreType type, Global first, Global rows,
                          int width)
{
    return store_has(store, name) ? store_read(store, name, type, first, rows, width) : NULL;
}
