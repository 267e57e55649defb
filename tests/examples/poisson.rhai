// The errors of an independent implementation on scikit-fem.
// writes: poisson.vtu
// writes: poisson.png
assert_close(h1_norm(u - exact, "west"), 0.3297938763, #{ rel: 1e-3 });
assert_close(h1_norm(u - exact, "east"), 0.03021555048, #{ rel: 1e-3 });
