// writes: pipe.vtu
// writes: pipe.png
assert_close(p.at([0, 0, 0]), 12, #{ rel: 1e-2 });
assert_close(outflow, pi / 2, #{ rel: 3e-3 });
assert_close(outflow, inflow, #{ rel: 1e-3 });
