// What enters leaves by the branches, and the first segment has Poiseuille's flow.
// set: h=0.7
// writes: artery.vtu
assert_close(rates.main + rates.side, rates.inlet, #{ rel: 1e-4 });
assert_close(rates.inlet, pi, #{ rel: 0.01 });
assert_close(p.at([0, 0, -3]) - p.at([0, 0, -2]), 8 * viscosity, #{ rel: 0.05 });
