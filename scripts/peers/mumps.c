/* The few calls to sequential MUMPS that mumps.py needs. Its structure's layout changes between
 * versions, so a compiler has to read it from the header. Indices count from 1. */
#include <stdlib.h>

#ifdef SINGLE
#include <cmumps_c.h>
#define MUMPS cmumps_c
typedef CMUMPS_STRUC_C Solver;
typedef CMUMPS_COMPLEX Complex;
#else
#include <zmumps_c.h>
#define MUMPS zmumps_c
typedef ZMUMPS_STRUC_C Solver;
typedef ZMUMPS_COMPLEX Complex;
#endif

enum { START = -1, END = -2, ANALYSE = 1, FACTORISE = 2, SOLVE = 3, ALL_PROCESSES = -987654 };

static int call(Solver *solver, int job) {
    solver->job = job;
    MUMPS(solver);
    return solver->infog[0];
}

/* Analyses the lower triangle of a complex symmetric matrix. `ordering` is ICNTL(7), and
 * `positions` the ordering itself where that is 1. The `kept` variables are not eliminated, and
 * their Schur complement goes to `schur`. Block low-rank compression may drop up to `dropped`,
 * which is CNTL(7). Returns NULL on failure. */
Solver *analyse(int order, long count, int *rows, int *columns, Complex *values, int ordering,
                int *positions, int kept, int *kept_list, Complex *schur, double dropped) {
    Solver *solver = calloc(1, sizeof *solver);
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
    solver->icntl[34] = dropped > 0.0 ? 2 : 0; /* low rank in the solves too */
    solver->cntl[6] = dropped;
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

int factorise(Solver *solver) { return call(solver, FACTORISE); }

/* Solves for sparse columns, all in one block, into the dense `out`. */
int solve(Solver *solver, int columns, int *starts, int *rows, Complex *values, Complex *out) {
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
int solve_around(Solver *solver, int step, Complex *reduced, int columns, int *starts, int *rows,
                 Complex *values, Complex *out) {
    solver->icntl[25] = step;
    solver->redrhs = reduced;
    solver->lredrhs = solver->size_schur;
    return solve(solver, columns, starts, rows, values, out);
}

void release(Solver *solver) {
    call(solver, END);
    free(solver);
}
