// Dauge's eigenvalues, each to 1e-3. A spurious one between 0.6 and 11.4 would have displaced one of them.
// writes: maxwell_cavity.vtu
assert_close(tones.values, [1.47562182408, 3.53403136678, pi^2, pi^2, 11.3894793979], #{ rel: 1e-3 });

// Nor is there one below: after the first mode, the nearest to 0.74 is a gradient's.
let lowest = eigen(curl(E) * curl(F) * dx, dot(E, F) * dx, [dirichlet(E, "outer", [0, 0]), couple(E)], 2, #{ near: 0.74 });
assert_close(lowest.values, [0, tones.values[0]], #{ abs: 1e-7 });
