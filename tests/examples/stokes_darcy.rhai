// The order of quadratic elements in their own norms. The pressure of Taylor and Hood may do better on a grid.
// set: n=8,16,32
// writes: stokes_darcy.vtu
let last = results.rows[-1];
assert_close([last["velocity rate"], last["head rate"]], [2, 2], #{ abs: 0.1 });
assert(last["pressure rate"] > 1.9);
