// The NAFEMS target, to 2%. The mid-line alone carries the load on the quarter ring.
// writes: nafems_le10.vtu
assert_close(hoop_stress, -5.38, #{ rel: 2e-2 });
assert_close(report.reaction(u, "right")[2], 1e6 * pi / 4 * (3.25 * 2.75 - 2), #{ rel: 1e-4 });
assert(abs(u[2].at([3.25, 0, 0])) < 1e-15 && abs(u[2].at([3.25, 0, 0.3])) > 1e-7);
