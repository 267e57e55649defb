// The orders of Taylor–Hood elements in L2.
// writes: kovasznay.vtu
// writes: kovasznay.svg
assert_close([results.rows[-1]["velocity rate"], results.rows[-1]["pressure rate"]], [3, 2], #{ abs: 0.15 });
