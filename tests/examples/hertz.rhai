// Hertz's closed form, to 2%.
// writes: hertz.vtu
assert_close(peak_ratio, 1, #{ rel: 0.02 });
assert_close(radius_ratio, 1, #{ rel: 0.02 });
