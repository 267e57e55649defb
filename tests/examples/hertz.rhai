// Hertz's closed forms, to 2%.
// set: n=5
// writes: hertz_2d.vtu
// writes: hertz_3d.vtu
for name in ["peak", "radius"] { assert_close(results.column(name), [1, 1], #{ rel: 0.02 }); }
