/* The few calls to sequential MUMPS that peers.py needs. Its structure's layout changes between
 * versions, so a compiler has to read it from the header. Indices count from 1. */
#include <stdlib.h>
#include <zmumps_c.h>

enum { START = -1, END = -2, ANALYSE = 1, FACTORISE = 2, SOLVE = 3, ALL_PROCESSES = -987654 };

static int call(ZMUMPS_STRUC_C *solver, int job) {
    solver->job = job;
    zmumps_c(solver);
    return solver->infog[0];
}

/* Analyses the lower triangle of a complex symmetric matrix. `ordering` is ICNTL(7), and
 * `positions` the ordering itself where that is 1. The `kept` variables are not eliminated, and
 * their Schur complement goes to `schur`. Returns NULL on failure. */
ZMUMPS_STRUC_C *analyse(int order, long count, int *rows, int *columns, ZMUMPS_COMPLEX *values,
                        int ordering, int *positions, int kept, int *kept_list,
                        ZMUMPS_COMPLEX *schur) {
    ZMUMPS_STRUC_C *solver = calloc(1, sizeof *solver);
    solver->par = 1;
    solver->sym = 2;
    solver->comm_fortran = ALL_PROCESSES;
    call(solver, START);
    solver->icntl[0] = solver->icntl[1] = solver->icntl[2] = -1; /* no output */
    solver->icntl[5] = 0;                                        /* no matching */
    solver->icntl[6] = ordering;
    solver->icntl[7] = 0; /* no scaling */
    solver->icntl[11] = 1;
    solver->icntl[13] = 50;     /* per cent of spare memory */
    solver->icntl[18] = kept > 0;
    solver->cntl[0] = 0.0; /* no pivoting */
    solver->size_schur = kept;
    solver->listvar_schur = kept_list;
    solver->schur = schur;
    solver->n = order;
    solver->nnz = count;
    solver->irn = rows;
    solver->jcn = columns;
    solver->a = values;
    solver->perm_in = positions;
    return call(solver, ANALYSE) < 0 ? NULL : solver;
}

int factorise(ZMUMPS_STRUC_C *solver) { return call(solver, FACTORISE); }

/* Solves for sparse columns, all in one block, into the dense `out`. */
int solve(ZMUMPS_STRUC_C *solver, int columns, int *starts, int *rows, ZMUMPS_COMPLEX *values,
          ZMUMPS_COMPLEX *out) {
    solver->icntl[19] = 1;
    solver->icntl[26] = columns;
    solver->nrhs = columns;
    solver->lrhs = solver->n;
    solver->nz_rhs = starts[columns] - 1;
    solver->irhs_ptr = starts;
    solver->irhs_sparse = rows;
    solver->rhs_sparse = values;
    solver->rhs = out;
    return call(solver, SOLVE);
}

/* One half of a solve around a Schur complement. `step` is ICNTL(26): 1 carries the sparse columns
 * onto the kept variables, and 2 expands `reduced`, the solution on those, into `out`. */
int solve_around(ZMUMPS_STRUC_C *solver, int step, ZMUMPS_COMPLEX *reduced, int columns, int *starts,
                 int *rows, ZMUMPS_COMPLEX *values, ZMUMPS_COMPLEX *out) {
    solver->icntl[25] = step;
    solver->redrhs = reduced;
    solver->lredrhs = solver->size_schur;
    return solve(solver, columns, starts, rows, values, out);
}

void release(ZMUMPS_STRUC_C *solver) {
    call(solver, END);
    free(solver);
}
