// Halves go away from zero.
assert_close([round(2.5, 0), round(0.125, 2)], [3, 0.13]);
