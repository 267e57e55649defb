// set: n=6
// writes: checkerboard.vtu
assert_close(conductivity, 2, #{ rel: 5e-3 });
assert_close(report.reaction(T, x > 4 - 1e-9), -conductivity, #{ rel: 1e-11 });
