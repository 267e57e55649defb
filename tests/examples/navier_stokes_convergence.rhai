// set: n=16,32,64
// writes: navier_stokes_convergence.png
// writes: five_pieces.png
// The slope over the whole range: the pieces' cell counts are rounded, so single steps are uneven.
let runs = [errors.rows[0], errors.rows[-1]];
assert_close(rates(runs.map(|run| run.h), runs.map(|run| run.error)), [2], #{ abs: 0.1 });
// The paper's 22 + 18 + 18 + 14 multipliers beside its 3,214 + 445 coefficients.
assert(runs[0].size == 3214 + 445 + 72);
