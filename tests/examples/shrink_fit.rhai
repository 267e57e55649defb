// Quadratic elements approach Lamé's closed form at their orders.
// set: sizes=4,8
// writes: shrink_fit.vtu
assert_close(rates([2, 1], results.column("h1")), [2], #{ abs: 0.1 });
assert_close(rates([2, 1], results.column("l2")), [3], #{ abs: 0.1 });
assert(rates([2, 1], results.column("pressure"))[0] > 2);
