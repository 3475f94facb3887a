/* The discrete problem as the system file holds it, seen from one rank.

   A vector runs over the vertices that the rank owns, Dirichlet ones included, unless it is said to run over
   copies. Functions that return an array allocate it. All but local_form_read and local_form_free are
   collective. */
#pragma once

#include "lib/formats/copies.h"
#include "lib/formats/system.h"

typedef struct {
    const System *system;
    const Partition *partition;
    Copies copies;
    const SystemHeader *header;
    Local size;        /* of a vector */
    bool *dirichlet;   /* [size]: y = g */
    bool *controlled;  /* [size]: y = g + u; NULL if there is no such vertex */
    bool *on_boundary; /* [size] */
    double *response;  /* [size], the target of `response_to`; or NULL */
} Model;

/* A weighted sum of the file's matrices. */
typedef struct {
    double weight[MATRICES];
} Form;

static inline Form form_of(MatrixName name)
{
    Form form = {{0}};
    form.weight[name] = 1;
    return form;
}

/* A form on one subdomain. */
typedef struct {
    LocalSystem graph; /* without matrices */
    EdgeMatrix matrix; /* with all three parts; in a symmetric form `lower` is `upper` */
    Local offset;      /* of its vertices among the rank's copies */
} LocalForm;

LocalForm local_form_read(const Model *model, Form form, int s);
void local_form_free(LocalForm *share);

Model model_create(const System *system);
void model_free(Model *model);

/* Whether it is not symmetric. */
bool form_is_general(const Model *model, Form form);

/* One of the file's vectors, in the first time step or in step k; zeros if it is absent. */
double *model_vector(const Model *model, VectorName name);
double *model_step(const Model *model, VectorName name, int k);

/* b in step k. */
double *model_target(const Model *model, int k);

/* The misfit of y in step k, less its share of the header's target_square. Frees the product M y. */
double model_misfit(const Model *model, int k, const double *y, double *My);

/* A form's product and diagonal, streamed from the file: for a matrix that is needed once, and not worth its
   memory. The first takes values on the copies and returns shares. */
double *model_stream_shares(const Model *model, Form form, const double *values);
double *model_stream(const Model *model, Form form, const double *x);
double *model_diagonal(const Model *model, Form form);

/* From a vector to the copies, and back from values or from shares on the copies. The last two free those. */
double *model_spread(const Model *model, const double *x);
bool *model_spread_mask(const Model *model, const bool *mask);
double *model_pick(const Model *model, double *values);
double *model_sum(const Model *model, double *shares);

/* As model_spread, but frees x, which may be NULL. */
double *model_hand_out(const Model *model, double *x);

/* Splits a vector's entries evenly among their copies. */
double *model_even_shares(const Model *model, const double *x);

/* The vertices' coordinates, three for each. */
double *model_positions(const Model *model);

/* The vertices of the whole mesh. */
static inline Global model_vertices(const Model *model)
{
    return model->partition->start[model->partition->subdomains].owned;
}

/* How many vertices, on all ranks, are not `fixed`. */
Global model_count_free(const Model *model, const bool *fixed);
