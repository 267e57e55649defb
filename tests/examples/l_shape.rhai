// The published eigenvalues, each to 1e-4.
// writes: l_shape.vtu
for (reference, i) in [9.6397238440, 15.1972519267, 2 * pi^2, 29.5214811142, 31.9126359594] {
    assert_close(tones.values[i], reference, #{ rel: 1e-4 });
}
