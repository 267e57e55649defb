// The published deflection, to 1%.
// writes: cook.vtu
assert_close(deflection, 23.97, #{ rel: 1e-2 });
