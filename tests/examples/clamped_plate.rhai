// The published values, to 0.1%.
// writes: clamped_plate.vtu
assert_close([sag, lowest], [0.00126532, 1294.93398], #{ rel: 1e-3 });
