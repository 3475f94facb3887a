/* Writing one of ellopt's HDF5 files: rank 0 lays it out, and each rank puts its own rows. */
#include "lib/base/program.h"
#include "lib/base/team.h"
#include "lib/io/checksum.h"
#include "lib/io/store_private.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <xxhash.h>

void store_prepare_hdf5(void)
{
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", false);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

hid_t store_hdf5_type(StoreType type)
{
    const hid_t types[] = {H5T_NATIVE_UINT8, H5T_NATIVE_INT32,  H5T_NATIVE_INT64,
                           H5T_NATIVE_FLOAT, H5T_NATIVE_DOUBLE, H5T_NATIVE_UINT16};
    return types[type];
}

/* Passes on the result of a call that is negative on failure. */
static hid_t must(const Store *store, hid_t result)
{
    if (result < 0)
        output_failed(&store->output);
    return result;
}

static void attach(Store *store, const char *object, const char *name, hid_t type, hsize_t count,
                   const void *data)
{
    if (team_rank() > 0)
        return;
    hid_t space = count ? H5Screate_simple(1, &count, NULL) : H5Screate(H5S_SCALAR);
    hid_t attribute = must(store, H5Acreate_by_name(store->file, object, name, type, space, H5P_DEFAULT,
                                                    H5P_DEFAULT, H5P_DEFAULT));
    must(store, H5Awrite(attribute, type, data));
    H5Aclose(attribute);
    H5Sclose(space);
}

static void set_attribute(Store *store, const char *name, hid_t type, hsize_t count, const void *data)
{
    const char *slash = strrchr(name, '/');
    char *group = text_of("/%.*s", slash ? (int)(slash - name) : 0, name);
    attach(store, group, slash ? slash + 1 : name, type, count, data);
    free(group);
}

void store_set_text(Store *store, const char *name, const char *text)
{
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, MAX(strlen(text), 1));
    H5Tset_strpad(type, H5T_STR_NULLPAD);
    set_attribute(store, name, type, 0, text);
    H5Tclose(type);
}

void store_set_integers(Store *store, const char *name, int count, const int64_t *values)
{
    set_attribute(store, name, H5T_NATIVE_INT64, (hsize_t)count, values);
}

void store_set_integer(Store *store, const char *name, int64_t value)
{
    set_attribute(store, name, H5T_NATIVE_INT64, 0, &value);
}

void store_set_number(Store *store, const char *name, double value)
{
    set_attribute(store, name, H5T_NATIVE_DOUBLE, 0, &value);
}

static void set_identity(Store *store, const char *name, Identity identity)
{
    char digits[17];
    snprintf(digits, sizeof digits, "%016" PRIx64, identity);
    store_set_text(store, name, digits);
}

void store_mix_identity(Store *store, const void *data, size_t bytes)
{
    store->identity = XXH3_64bits_withSeed(data, bytes, store->identity);
}

void store_depends_on(Store *store, const char *kind, Identity input)
{
    char *name = text_of("input_%s", kind);
    set_identity(store, name, input);
    store_mix_identity(store, &input, sizeof input);
    free(name);
}

Store *store_create(const char *path, const char *kind, int version, const Settings *settings)
{
    store_prepare_hdf5();
    Store *store = NEW(Store, 1);
    *store = (Store){.output = output_create(path)};
    if (team_rank() == 0) {
        hid_t access = H5Pcreate(H5P_FILE_ACCESS);
        /* 1.8 has checksums and attributes of any size, and 1.10 has virtual arrays. */
        H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V110);
        errno = 0;
        store->file = must(store, H5Fcreate(store->output.temporary, H5F_ACC_TRUNC, H5P_DEFAULT, access));
        H5Pclose(access);
    }

    char *json = settings ? cJSON_PrintUnformatted(settings) : text_of("{}");
    store_set_text(store, "kind", kind);
    store_set_integer(store, "version", version);
    store_set_text(store, "settings", json);
    store_mix_identity(store, kind, strlen(kind));
    store_mix_identity(store, json, strlen(json));
    free(json);
    return store;
}

static hid_t with_groups(void)
{
    hid_t link = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_create_intermediate_group(link, true);
    return link;
}

/* An array in one piece, which HDF5 itself never writes to. Its place is fixed now, unless it is constant:
   then it never gets one, and readers see its fill value. */
static int64_t lay_out(Store *store, const char *name, hid_t type, Global rows, int width,
                       const void *constant)
{
    hid_t space = H5Screate_simple(width ? 2 : 1, (hsize_t[]){(hsize_t)rows, (hsize_t)width}, NULL);
    hid_t link = with_groups(), creation = H5Pcreate(H5P_DATASET_CREATE);
    if (constant) {
        H5Pset_fill_value(creation, type, constant);
    } else {
        H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
        H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
    }
    hid_t array = must(store, H5Dcreate2(store->file, name, type, space, link, creation, H5P_DEFAULT));
    int64_t address = rows && !constant ? (int64_t)H5Dget_offset(array) : 0;
    H5Dclose(array);
    H5Pclose(creation);
    H5Pclose(link);
    H5Sclose(space);
    return address;
}

Slot store_constant(Store *store, const char *name, StoreType type, Global rows, int width, const void *value)
{
    if (team_rank() == 0)
        lay_out(store, name, store_hdf5_type(type), rows, width, value);
    return (Slot){0};
}

void store_alias(Store *store, const char *name, StoreType type, Global rows, int width, const char *existing)
{
    if (team_rank() > 0)
        return;
    hid_t space = H5Screate_simple(width ? 2 : 1, (hsize_t[]){(hsize_t)rows, (hsize_t)width}, NULL);
    hid_t link = with_groups(), creation = H5Pcreate(H5P_DATASET_CREATE);
    must(store, H5Pset_virtual(creation, space, ".", existing, space));
    H5Dclose(must(store,
                  H5Dcreate2(store->file, name, store_hdf5_type(type), space, link, creation, H5P_DEFAULT)));
    H5Pclose(creation);
    H5Pclose(link);
    H5Sclose(space);
}

void store_link(Store *store, const char *name, const char *file)
{
    if (team_rank() > 0)
        return;
    hid_t link = with_groups();
    must(store, H5Lcreate_external(file, name, store->file, name, link, H5P_DEFAULT));
    H5Pclose(link);
}

Slot store_reserve(Store *store, const char *name, StoreType type, Global rows, int width)
{
    Slot slot = {.row_bytes = (int64_t)H5Tget_size(store_hdf5_type(type)) * MAX(width, 1)};
    if (team_rank() == 0) {
        slot.address = lay_out(store, name, store_hdf5_type(type), rows, width, NULL);
        output_claim(&store->output, slot, rows);
    }
    team_broadcast(&slot.address, sizeof slot.address);
    int64_t bytes = rows * slot.row_bytes;
    if (bytes > 0) {
        store->array = RESIZE(WrittenArray, store->array, store->arrays + 1);
        store->array[store->arrays++] =
            (WrittenArray){text_of("%s", name), slot.address, bytes, ZEROS(uint64_t, checksum_blocks(bytes))};
    }
    return slot;
}

static WrittenArray *array_in(const Store *store, Slot slot)
{
    WrittenArray *array = store->array + store->arrays - 1;
    while (array->address != slot.address)
        array--;
    return array;
}

void store_put(Store *store, Slot slot, Global first, Global rows, const void *data)
{
    int64_t offset = first * slot.row_bytes, bytes = rows * slot.row_bytes;
    if (bytes == 0)
        return;
    WrittenArray *array = array_in(store, slot);
    if (offset < 0 || offset + bytes > array->bytes)
        die("%s: rows would lie outside \"%s\". Please report this.", store->output.path, array->name);
    int64_t block = checksum_block_bytes(array->bytes);
    for (int64_t done = 0, length; done < bytes; done += length) {
        int64_t at = offset + done;
        length = MIN(bytes - done, block - at % block);
        array->sums[at / block] += checksum_of((const char *)data + done, at % block, length);
    }
    output_put(&store->output, slot, first, rows, data);
}

void store_write(Store *store, const char *name, StoreType type, Global rows, int width, const void *data)
{
    Slot slot = store_reserve(store, name, type, rows, width);
    if (team_rank() == 0)
        store_put(store, slot, 0, rows, data);
}

static void attach_checksums(Store *store)
{
    for (int i = 0; i < store->arrays; i++) {
        WrittenArray *array = &store->array[i];
        int blocks = (int)checksum_blocks(array->bytes);
        team_modular_sums(array->sums, blocks);
        attach(store, array->name, "checksums", H5T_NATIVE_UINT64, (hsize_t)blocks, array->sums);
        free(array->sums);
        free(array->name);
    }
    free(store->array);
}

void store_commit(Store *store)
{
    attach_checksums(store);
    unsigned version[3];
    H5get_libversion(version, version + 1, version + 2);
    summary_library("HDF5", "%u.%u.%u", version[0], version[1], version[2]);
    char *summary = summary_print(); /* collective, so all ranks have written before HDF5 closes the file */
    set_identity(store, "identity", store->identity);
    store_set_text(store, "summary", summary);
    if (team_rank() == 0)
        must(store, H5Fclose(store->file));
    output_commit(&store->output);
    free(summary);
    free(store);
}
