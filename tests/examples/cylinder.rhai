// The published values: drag and pressure drop to 0.1%, lift to 1%.
// writes: cylinder.vtu
assert_close(force[0], 5.57953523, #{ rel: 1e-3 });
assert_close(force[1], 0.0106189, #{ rel: 1e-2 });
assert_close(p.at([0.15, 0.2]) - p.at([0.25, 0.2]), 0.11752017, #{ rel: 1e-3 });
